//! Every combination of parts: each vector path against the scalar twin, and the adjoint gradient
//! against finite differences.

use proptest::prelude::*;
use rand::RngExt;

use super::shape::{AnyShape, Constant, Covariate, Ramps, RandomWalk, Tanh};
use super::*;
use crate::Seed;
use crate::adjoint::differentiate;
use crate::real::Real;
use crate::simd::{InstructionSet, columns_of};
use crate::testing::seeded;

fn models() -> impl Strategy<Value = Model> {
    let one_of = prop::sample::select;
    let shapes = one_of(vec![
        AnyShape::Constant(Constant),
        AnyShape::Ramps(Ramps { count: 1 }),
        AnyShape::Ramps(Ramps { count: 2 }),
        AnyShape::Tanh(Tanh),
        AnyShape::RandomWalk(RandomWalk { days: 20 }),
        AnyShape::Covariate(Covariate::new(&[0.9, 1.0, 0.8, 0.7, 0.3, 0.4, 0.2, 0.5], 3).unwrap()),
    ]);
    let switches = prop::array::uniform4(any::<bool>());
    (
        shapes,
        switches,
        switches,
        prop::option::of(0..7usize),
        4.5..9.0,
    )
        .prop_map(
            |(shape, [sir, balanced, counts, onsets], extras, first_weekday, digits)| {
                let [immunity, share, delayed, second] = extras;
                let delay = |weights: &[f64]| Delay::new("delay", weights).unwrap();
                let design = Design {
                    compartments: if sir {
                        Compartments::Sir
                    } else {
                        Compartments::Seir { balanced }
                    },
                    shape,
                    observation: if counts {
                        Observation::NegativeBinomial
                    } else {
                        Observation::StudentT
                    },
                    counted: if onsets {
                        Counted::Onsets
                    } else {
                        Counted::Infections
                    },
                    population: 10f64.powf(digits),
                    first_weekday,
                    immunity,
                    reporting: Reporting {
                        share,
                        delay: delayed.then(|| delay(&[0.2, 0.5, 0.3])),
                        second: second.then(|| delay(&[0.0, 0.1, 0.3, 0.3, 0.2, 0.1])),
                    },
                };
                Model::new(design).unwrap()
            },
        )
}

/// Reports of one to four days, with gaps and zeros.
fn reports() -> impl Strategy<Value = Reports> {
    prop::collection::vec(
        (0..2i64, 1..5i64, prop_oneof![Just(0u32), 1..3000u32]),
        1..25,
    )
    .prop_map(|rows| {
        let mut end = 0;
        let starts: Vec<_> = rows
            .iter()
            .map(|&(gap, days, _)| {
                end += gap + days;
                end - days
            })
            .collect();
        let (days, counts): (Vec<_>, Vec<_>) =
            rows.iter().map(|row| (row.1, f64::from(row.2))).unzip();
        Reports::new(&starts, &days, &counts).unwrap()
    })
}

/// The reports that the model needs. With Student-t errors, half of them are smoothed.
fn suited(model: &Model, reports: &Reports, seed: u64) -> Reports {
    let smooth = model.design.observation == Observation::StudentT && seed.is_multiple_of(2);
    let first = reports
        .clone()
        .smoothed(if smooth { 3 } else { 1 })
        .unwrap();
    match model.second_at {
        Some(_) => first.with_second(reports.clone()).unwrap(),
        None => first,
    }
}

fn plausible_rows(model: &Model, count: usize, seed: u64) -> Vec<f64> {
    let mut rng = Seed(seed).rng();
    let names = model.parameter_names();
    let ranges = names.iter().map(|name| match name.as_str() {
        "r0" | "r_after" => 0.5..3.5,
        "t_int" | "t_star" => 0.0..20.0,
        "t_int_2" => 20.0..40.0,
        "delta_int" | "delta_int_2" | "transition" | "dispersion" | "sigma" | "i0" | "e0" => {
            0.2..30.0
        }
        "gamma" | "alpha" | "smoothing" | "immune" | "reported_share" => 0.1..0.4,
        "drift" => -0.03..0.01,
        "step" => 0.01..0.05,
        _ => 0.1..1.2,
    });
    ranges
        .cycle()
        .take(count * names.len())
        .map(|range| rng.random_range(range))
        .collect()
}

fn assert_close(actual: &[f64], expected: &[f64]) {
    for (a, b) in actual.iter().zip(expected) {
        assert!(
            a == b || (a - b).abs() <= 1e-10 * (1.0 + b.abs()),
            "{a} and {b}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_vector_path_equals_the_scalar_twin(
        model in models(), reports in reports(), steps in 1..4usize, seed: u64,
        flaw in prop::sample::select(vec![f64::NAN, f64::INFINITY, -1e20, 1e300]),
    ) {
        let mut rows = plausible_rows(&model, 37, seed);
        rows[seed as usize % model.width()] = flaw;
        let reports = suited(&model, &reports, seed);
        let likelihood = Likelihood::new(&model, &reports, steps).unwrap();
        let evaluate = |set| likelihood.of_rows(&rows, set, &crate::Control::default()).unwrap();
        let twin = evaluate(None);
        prop_assert_eq!(twin[0], f64::NEG_INFINITY);
        // Steps of a day are too long for some rows.
        prop_assert!(steps == 1 || twin[1..].iter().all(|value| value.is_finite()));
        for &set in InstructionSet::available() {
            assert_close(&evaluate(Some(set)), &twin);
            let columns = columns_of(&rows, model.width()).into_iter();
            let strips: Vec<_> = columns.map(|column| column.map(|x| x as f32)).collect();
            let rough = likelihood.roughly_of_block(&strips, set);
            for (&a, &b) in rough.iter().zip(&twin) {
                prop_assert!(a == b || (a - b).abs() <= 2e-3 + 2e-5 * b.abs(), "{a} and {b}");
            }
        }
    }

    #[test]
    fn the_adjoint_gradient_equals_finite_differences(model in models(), reports in reports(), seed: u64) {
        let reports = suited(&model, &reports, seed);
        let likelihood = Likelihood::new(&model, &reports, 2).unwrap();
        let point = plausible_rows(&model, 1, seed);
        let mut gradient = vec![0.0; point.len()];
        let value = differentiate(&point, &mut gradient, |p| likelihood.evaluate(p, &mut likelihood.scratch()));
        let shifted = |place: usize, by: f64| {
            let mut p = point.clone();
            p[place] += by;
            likelihood.evaluate(&p, &mut likelihood.scratch())
        };
        assert_close(&[value], &[shifted(0, 0.0)]);
        for (place, slope) in gradient.iter().enumerate() {
            let difference = (shifted(place, 1e-6) - shifted(place, -1e-6)) / 2e-6;
            let tolerance = 1e-6 * slope.abs() + 2e-8 * value.abs() + 1e-5;
            prop_assert!((slope - difference).abs() < tolerance, "{place}: {slope} and {difference}");
        }
    }

    #[test]
    fn the_tanh_shape_is_its_formula(middle in -50.0..150.0, transition in (-3.3..4.0).prop_map(Real::exp)) {
        use super::shape::Shape;
        let mut r = [0.0; 120];
        Tanh.fill(&[3.0, 0.5, middle, transition], 1.0, &mut r);
        let formula: Vec<f64> = (0..120).map(|t| 3.0 - 1.25 * (1.0 + ((f64::from(t) - middle) / transition).tanh())).collect();
        assert_close(&r, &formula);
    }
}
