//! The odds of one more event on each member of a window.
//!
//! They only decide a draw, so single precision is enough, except for the exponents: at a gross
//! outlier those reach millions, and their differences count.

use super::events::SIZES;
use super::window::{WIDEST_WINDOW, Window};
use crate::real::Real;
use crate::simd::{Lanes, Path, total, vectorised};

/// The members are padded to whole vectors.
const VECTOR: usize = 16;
const MEMBERS: usize = WIDEST_WINDOW.next_multiple_of(VECTOR);
/// An exponent this far below the greatest counts for nothing.
const NEGLIGIBLE: f64 = -25.0;

type ByMember<T = f32> = [T; MEMBERS];

pub struct Odds {
    /// For each size: the odds a priori, and what it adds to a member's variance.
    priors: [ByMember; SIZES],
    extras: [ByMember<f64>; SIZES],
    /// The odds of each size, of any size, and of any event, all times `none`.
    sizes: [ByMember; SIZES],
    members: ByMember,
    any: f64,
    none: f64,
}

impl Default for Odds {
    fn default() -> Self {
        let zeros = [[0.0; MEMBERS]; SIZES];
        Self {
            priors: zeros,
            extras: [[0.0; MEMBERS]; SIZES],
            sizes: zeros,
            members: zeros[0],
            any: 0.0,
            none: 1.0,
        }
    }
}

impl Odds {
    #[inline]
    pub fn offer(&mut self, member: usize, priors: [f32; SIZES], extras: [f64; SIZES]) {
        for size in 0..SIZES {
            (self.priors[size][member], self.extras[size][member]) = (priors[size], extras[size]);
        }
    }

    /// As if a `lifted` member lost so much of its variance. Those that are `taken` have no odds.
    pub fn weigh(&mut self, window: &mut Window, lifted: Option<(usize, f64)>, taken: &[usize]) {
        let (known, by) = match lifted {
            Some((member, removed)) => {
                let factor = removed / (1.0 - removed * window.information[member]).max(1e-12);
                let by = [factor * window.pulls[member], factor];
                (window.beside(member), by)
            }
            None => (
                [&window.pulls[..], &window.information, &window.pulls],
                [0.0; 2],
            ),
        };
        vectorised!(|path| self.fill(path, known, by, taken));
    }

    /// A member and a size, by a `uniform` number. The odds of none are multiplied by `favour`.
    pub fn draw(&self, favour: f64, uniform: f64) -> Option<(usize, usize)> {
        let mut left = (favour * self.none + self.any) * uniform;
        if left >= self.any {
            return None;
        }
        let mut within = |odds: f32| {
            let found = left < odds.into();
            left -= if found { 0.0 } else { odds.into() };
            found
        };
        let member = self.members.iter().position(|odds| within(*odds))?;
        let size = (0..SIZES).position(|size| within(self.sizes[size][member]))?;
        Some((member, size))
    }

    /// From the members' pulls, their information, and that with the lifted one. The first two
    /// change `by` multiples of the last and of its square.
    #[inline(always)]
    fn fill<P: Path>(&mut self, _: P, known: [&[f64]; 3], by: [f64; 2], taken: &[usize]) {
        let [pulls, information, cross] = known;
        let ([mut squares, mut curvatures], mut free) = ([[0.0; MEMBERS]; 2], [0.0; MEMBERS]);
        let count = pulls.len().min(information.len()).min(cross.len());
        for at in 0..count.min(MEMBERS) {
            let pull = pulls[at] + by[0] * cross[at];
            squares[at] = 0.5 * pull * pull;
            curvatures[at] = (information[at] + by[1] * cross[at] * cross[at]).max(0.0);
            free[at] = 1.0;
        }
        for &at in taken {
            (squares[at], free[at]) = (0.0, 0.0);
        }

        let (mut exponents, mut top) = ([[0.0; MEMBERS]; SIZES], Lanes::<P::Double>::of(0.0));
        for (size, exponents) in exponents.iter_mut().enumerate() {
            for at in 0..MEMBERS {
                let extra = self.extras[size][at];
                let kept = 1.0 / (1.0 + extra * curvatures[at]);
                self.sizes[size][at] = free[at] * self.priors[size][at] * (kept as f32).sqrt();
                exponents[at] = squares[at] * extra * kept;
            }
            for at in (0..MEMBERS).step_by(Lanes::<P::Double>::COUNT) {
                top = top.at_least(Lanes::load(exponents, at));
            }
        }
        let top = top.extremes()[1];
        let (zero, least) = (Lanes::<P::Single>::of(0.0), Lanes::of(NEGLIGIBLE));
        self.members = [0.0; MEMBERS];
        for (odds, exponents) in self.sizes.iter_mut().zip(&exponents) {
            let mut gaps = [0.0; MEMBERS];
            for (gap, exponent) in gaps.iter_mut().zip(exponents) {
                *gap = (exponent - top) as f32;
            }
            for at in (0..MEMBERS).step_by(Lanes::<P::Single>::COUNT) {
                let gap = Lanes::load(&gaps, at);
                let own = Lanes::load(odds, at) * gap.at_least(least).exp();
                let own = least.if_below(gap, own, zero);
                own.store(odds, at);
                (Lanes::load(&self.members, at) + own).store(&mut self.members, at);
            }
        }
        (self.any, self.none) = (total(&self.members), (-top).exp());
    }
}
