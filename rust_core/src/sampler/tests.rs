//! The samplers against posteriors and evidences that are known in closed form.

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::hamiltonian::{self, LogPosterior};
use super::{Posterior, Prior, Target, nested, tmcmc};
use crate::real::Real;
use crate::simd::{BLOCK, Column, Strip};
use crate::{Control, Error, Result, Seed};

type Sample = fn(&Target, usize, Seed, &Control) -> Result<Posterior>;
const MIXING_SAMPLERS: [Sample; 2] = [tmcmc::sample, nested::sample];

fn run_seeded(
    sample: Sample,
    priors: &[Prior],
    log_likelihood: impl Fn(&[f64]) -> f64 + Sync,
    seed: u64,
) -> Result<Posterior> {
    let of_block = |columns: &[Column]| {
        std::array::from_fn(|lane| {
            log_likelihood(
                &columns
                    .iter()
                    .map(|column| column[lane])
                    .collect::<Vec<_>>(),
            )
        })
    };
    sample(
        &Target::new(priors, &of_block),
        5000,
        Seed(seed),
        &Control::default(),
    )
}

fn run(
    sample: Sample,
    priors: &[Prior],
    log_likelihood: impl Fn(&[f64]) -> f64 + Sync,
) -> Result<Posterior> {
    run_seeded(sample, priors, log_likelihood, 1)
}

fn priors(family: &str, arguments: [f64; 2], count: usize) -> Vec<Prior> {
    vec![Prior::new(family, &arguments).unwrap(); count]
}

fn log_normal(x: &[f64], mean: f64, sd: f64) -> f64 {
    x.iter()
        .map(|x| -0.5 * ((x - mean) / sd).powi(2) - (sd * TAU.sqrt()).ln())
        .sum()
}

fn mean_of(posterior: &Posterior, function: impl Fn(&[f64]) -> f64) -> f64 {
    let count = posterior.log_likelihood.len();
    posterior
        .draws
        .chunks(posterior.draws.len() / count)
        .map(function)
        .sum::<f64>()
        / count as f64
}

fn assert_evidence(posterior: &Posterior, exact: f64) {
    let (value, error) = posterior.log_evidence.unwrap();
    assert!(
        error < 0.15 && (value - exact).abs() < 4.0 * error + 1e-9,
        "{value} ± {error} for {exact}"
    );
    assert_eq!(posterior.problems, Vec::<String>::new());
}

/// A standard normal prior and a measurement of 1 ± 0.1 give N(100/101, 1/101).
fn assert_gaussian(posterior: &Posterior) {
    let mean = mean_of(posterior, |x| x[2]);
    let variance = mean_of(posterior, |x| (x[2] - mean).powi(2));
    assert!(
        (mean - 100.0 / 101.0).abs() < 0.006 && (variance * 101.0 - 1.0).abs() < 0.1,
        "{mean} {variance}"
    );
}

#[test]
fn a_gaussian_has_its_moments_and_evidence() {
    for sample in MIXING_SAMPLERS {
        let posterior = run(sample, &priors("normal", [0.0, 1.0], 5), |x| {
            log_normal(x, 1.0, 0.1)
        })
        .unwrap();
        assert_gaussian(&posterior);
        assert_evidence(&posterior, log_normal(&[1.0; 5], 0.0, 1.01f64.sqrt()));
    }
}

#[test]
fn the_sum_over_stages_is_the_evidence_too() {
    let posterior = run(tmcmc::sample, &priors("normal", [0.0, 1.0], 5), |x| {
        log_normal(x, 1.0, 0.1)
    })
    .unwrap();
    let tempered = posterior
        .statistics
        .iter()
        .find(|(name, _)| *name == "tempered_log_evidence")
        .unwrap()
        .1;
    assert!(
        (tempered - log_normal(&[1.0; 5], 0.0, 1.01f64.sqrt())).abs() < 0.25,
        "{tempered}"
    );
}

#[test]
fn nuts_finds_the_gaussian() {
    let priors = priors("normal", [0.0, 1.0], 5);
    let sample: Sample = |target, samples, seed, control| {
        let density = LogPosterior {
            target,
            coordinates: (),
            log_likelihood: &|x| {
                x.iter().fold(Real::of(0.0), |sum, &x| {
                    sum - (x - Real::of(1.0)) * (x - Real::of(1.0)) * Real::of(50.0)
                })
            },
        };
        hamiltonian::sample(&density, samples, seed, control)
    };
    let posterior = run(sample, &priors, |x| log_normal(x, 1.0, 0.1)).unwrap();
    assert_gaussian(&posterior);
    assert!(posterior.problems.is_empty());
}

#[test]
fn both_modes_of_a_mixture_have_their_weights() {
    let mixture = |x: &[f64]| {
        let (a, b) = (
            0.8f64.ln() + log_normal(x, -4.0, 0.5),
            0.2f64.ln() + log_normal(x, 5.0, 0.15),
        );
        a.max(b) + (-(a - b).abs()).exp().ln_1p()
    };
    // The narrow mode holds 3 % of the particles on the way, so it is easily lost.
    for (sample, seed) in MIXING_SAMPLERS.into_iter().cycle().zip(0..12) {
        let posterior =
            run_seeded(sample, &priors("uniform", [-10.0, 10.0], 3), mixture, seed).unwrap();
        let minor = mean_of(&posterior, |x| f64::from(x[0] > 0.0));
        assert!((minor - 0.2).abs() < 0.03, "{minor}");
        assert_evidence(&posterior, -3.0 * 20f64.ln());
    }
}

/// x is uniform on 1 … 4 all along a thin curved ridge, right up to both bounds.
#[test]
fn a_ridge_is_followed_into_the_bounds() {
    let ridge = |x: &[f64]| log_normal(&[x[1] - 1.0 / x[0]], 0.0, 0.003);
    let priors = [
        priors("uniform", [1.0, 4.0], 1),
        priors("uniform", [0.1, 1.1], 1),
    ]
    .concat();
    for sample in MIXING_SAMPLERS {
        let posterior = run(sample, &priors, ridge).unwrap();
        let at_the_end = mean_of(&posterior, |x| f64::from(x[0] > 3.85));
        assert!((at_the_end - 0.05).abs() < 0.012, "{at_the_end}");
        assert_evidence(&posterior, 0.0);
    }
}

#[test]
fn impossible_parameters_lower_the_evidence_by_their_prior_mass() {
    for sample in MIXING_SAMPLERS {
        let corner = |x: &[f64]| if x[0] < 0.1 { 0.0 } else { f64::NEG_INFINITY };
        let posterior = run(sample, &priors("uniform", [0.0, 1.0], 2), corner).unwrap();
        assert!((posterior.log_evidence.unwrap().0 - 0.1f64.ln()).abs() < 0.1);
        assert!((mean_of(&posterior, |x| x[0]) - 0.05).abs() < 0.003);
        let nowhere = run(sample, &priors("uniform", [0.0, 1.0], 2), |_| {
            f64::NEG_INFINITY
        });
        assert!(matches!(nowhere, Err(Error::Failed(_))));
    }
}

#[test]
fn textbook_basis_is_near_the_answer_and_admits_that_it_did_not_mix() {
    let posterior = run(
        tmcmc::sample_textbook,
        &priors("uniform", [-2.0, 3.0], 2),
        |x| log_normal(x, 1.0, 0.3),
    )
    .unwrap();
    assert!((mean_of(&posterior, |x| x[0]) - 1.0).abs() < 0.08);
    assert!((posterior.log_evidence.unwrap().0 + 2.0 * 5f64.ln()).abs() < 0.3);
    assert!(posterior.problems[0].contains("did not mix"));
}

#[test]
fn a_posterior_too_rough_to_mix_is_reported() {
    // A hash of the position: no proposal can learn where its few high values lie.
    let noise = |x: &[f64]| -1e5 * (Seed(x[0].to_bits()).child(0).0 as f64 / u64::MAX as f64);
    let posterior = run(tmcmc::sample, &priors("uniform", [0.0, 1.0], 2), noise).unwrap();
    assert!(!posterior.problems.is_empty());
}

#[test]
fn draws_do_not_depend_on_the_number_of_threads() {
    for sample in [tmcmc::sample, tmcmc::sample_textbook, nested::sample] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                run(sample, &priors("uniform", [0.0, 3.0], 3), |x| {
                    log_normal(x, 1.0, 0.1)
                })
                .unwrap()
            })
        });
        assert_eq!(one, three);
    }
}

/// A measurement of 1 ± 0.1 of each of five standard normals, by a sampler that is offered this
/// log-likelihood plus `error` as a rough one. Also returns how many blocks it evaluated exactly.
fn with_rough(error: impl Fn(&[f64]) -> f64 + Sync, samples: usize) -> (Posterior, usize) {
    let calls = AtomicUsize::new(0);
    let exact = |columns: &[Column]| {
        calls.fetch_add(1, Relaxed);
        std::array::from_fn(|lane| {
            let x: [f64; 5] = std::array::from_fn(|axis| columns[axis][lane]);
            log_normal(&x, 1.0, 0.1)
        })
    };
    let rough = |strips: &[Strip]| {
        std::array::from_fn(|lane| {
            let x: [f64; 5] = std::array::from_fn(|axis| strips[axis][lane].into());
            log_normal(&x, 1.0, 0.1) + error(&x)
        })
    };
    let target = Target::new(&priors("normal", [0.0, 1.0], 5), &exact).with_rough(&rough);
    let posterior = tmcmc::sample(&target, samples, Seed(1), &Control::default()).unwrap();
    for (x, &value) in posterior.draws.chunks(5).zip(&posterior.log_likelihood) {
        assert!((value - log_normal(x, 1.0, 0.1)).abs() < 1e-12);
    }
    assert_evidence(&posterior, log_normal(&[1.0; 5], 0.0, 1.01f64.sqrt()));
    (posterior, calls.into_inner())
}

/// Left uncorrected, this error would shift the mean by 0.004 and the log evidence by 3.
#[test]
fn a_small_error_of_the_rough_likelihood_is_weighed_away() {
    let (posterior, exact_blocks) = with_rough(|x| 3.0 + 0.4 * (x[2] - 1.0), 40_000);
    assert!((mean_of(&posterior, |x| x[2]) - 100.0 / 101.0).abs() < 0.0015);
    assert!(exact_blocks < 350, "{exact_blocks}");
}

#[test]
fn a_rough_likelihood_that_is_far_off_is_given_up() {
    let noise = |x: &[f64]| 1e3 * (Seed(x[0].to_bits()).child(0).0 as f64 / u64::MAX as f64);
    let in_a_tail = |x: &[f64]| if x[2] > 1.2 { 2.0 } else { 0.0 };
    assert_gaussian(&with_rough(noise, 5000).0);
    assert_gaussian(&with_rough(in_a_tail, 5000).0);
    assert_gaussian(&with_rough(|x| 9.0 * x[2], 5000).0);
    assert_gaussian(&with_rough(|_| f64::NEG_INFINITY, 5000).0);
}

#[test]
fn a_prior_too_narrow_for_single_precision_keeps_all_its_mass() {
    for width in [1e-9, 2e-8, 5e-8, 1e-7, 3e-7] {
        let flat = Target::new(&priors("uniform", [0.3, 0.3 + width], 1), &|_| [0.0; BLOCK]);
        let target = flat.with_rough(&|_| [0.0; BLOCK]);
        let posterior = tmcmc::sample(&target, 5000, Seed(1), &Control::default()).unwrap();
        assert_evidence(&posterior, 0.0);
        let spread = mean_of(&posterior, |x| 12.0 * ((x[0] - 0.3) / width - 0.5).powi(2));
        assert!((spread - 1.0).abs() < 0.05, "{width}: {spread}");
    }
}

/// Two parameters that the data tie together to 1e-5 of their spread.
#[test]
fn a_ridge_too_thin_for_single_precision_is_sampled() {
    let ridge = |x: &[f64]| log_normal(&[x[0] - x[1]], 0.0, 1e-5);
    let posterior = run(tmcmc::sample, &priors("normal", [0.0, 1.0], 2), ridge).unwrap();
    let across = mean_of(&posterior, |x| ((x[0] - x[1]) / 1e-5).powi(2));
    let along = mean_of(&posterior, |x| 2.0 * x[0] * x[0]);
    assert!((across - 1.0).abs() < 0.08 && (along - 1.0).abs() < 0.08);
    assert_evidence(&posterior, log_normal(&[0.0], 0.0, 2f64.sqrt()));
}
