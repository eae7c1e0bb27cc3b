//! Who moves between the compartments, and how fast. Rates are per day unless they say otherwise.

use crate::real::Real;

/// Fractions of the population; the rest is removed. An SIR leaves `e` at zero.
#[derive(Debug, Clone, Copy)]
pub struct State<T> {
    pub s: T,
    pub e: T,
    pub i: T,
}

/// The change of the state, and the two flows that can be reported as cases, over the pace.
#[derive(Debug, Clone, Copy)]
pub struct Rates<T> {
    pub s_loss: T,
    pub e_gain: T,
    pub i_gain: T,
    pub infections: T,
    pub onsets: T,
}

pub trait Dynamics<T: Real> {
    /// The rate that `rates` are multiples of. It scales the step once, and not every rate.
    #[inline(always)]
    fn pace(&self) -> T {
        T::of(1.0)
    }

    /// `r` is the contact rate over γ.
    fn rates(&self, r: T, y: State<T>) -> Rates<T>;

    /// About the largest eigenvalue of the equations while R stays below `peak`: it limits the step.
    fn fastest_rate(&self, peak: T) -> T;
}

#[derive(Debug, Clone, Copy)]
pub struct Sir<T> {
    pub gamma: T,
}

impl<T: Real> Dynamics<T> for Sir<T> {
    #[inline(always)]
    fn pace(&self) -> T {
        self.gamma
    }

    #[inline(always)]
    fn rates(&self, r: T, y: State<T>) -> Rates<T> {
        let each = r * y.s;
        let infections = each * y.i;
        Rates {
            s_loss: infections,
            e_gain: T::of(0.0),
            i_gain: each.times_plus(y.i, -y.i),
            infections,
            onsets: infections,
        }
    }

    #[inline(always)]
    fn fastest_rate(&self, peak: T) -> T {
        self.gamma * peak.at_least(T::of(1.0))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Seir<T> {
    pub gamma: T,
    pub alpha: T,
}

impl<T: Real> Seir<T> {
    /// E / I while both grow exponentially at this R: (growth rate + γ) / α.
    #[inline(always)]
    pub fn exposed_per_infectious(&self, r: T) -> T {
        (self.half_gap(r) + (self.gamma - self.alpha) * T::of(0.5)) / self.alpha
    }

    /// The rate at which both then grow.
    #[inline(always)]
    pub fn growth_rate(&self, r: T) -> T {
        self.half_gap(r) - (self.gamma + self.alpha) * T::of(0.5)
    }

    /// The eigenvalues at S = N are −(α + γ) / 2 plus and minus this.
    #[inline(always)]
    fn half_gap(&self, r: T) -> T {
        let half = (self.alpha - self.gamma) * T::of(0.5);
        half.times_plus(half, self.alpha * self.gamma * r).sqrt()
    }
}

impl<T: Real> Dynamics<T> for Seir<T> {
    #[inline(always)]
    fn rates(&self, r: T, y: State<T>) -> Rates<T> {
        let infections = r * self.gamma * y.s * y.i;
        let onsets = self.alpha * y.e;
        Rates {
            s_loss: infections,
            e_gain: infections - onsets,
            i_gain: y.i.times_plus(-self.gamma, onsets),
            infections,
            onsets,
        }
    }

    #[inline(always)]
    fn fastest_rate(&self, peak: T) -> T {
        let total = self.alpha + self.gamma;
        let decay = total.times_plus(T::of(0.5), self.half_gap(peak));
        // At a very large R, the emptying of S at the epidemic's height is faster still.
        decay.at_least(peak * self.gamma * self.alpha / total * T::of(0.7))
    }
}

/// Births into S, and deaths from every compartment, both at the rate `mu`.
#[derive(Debug, Clone, Copy)]
pub struct Turnover<D, T> {
    pub inner: D,
    pub mu: T,
}

impl<T: Real, D: Dynamics<T>> Dynamics<T> for Turnover<D, T> {
    #[inline(always)]
    fn pace(&self) -> T {
        self.inner.pace()
    }

    #[inline(always)]
    fn rates(&self, r: T, y: State<T>) -> Rates<T> {
        let (rates, mu) = (self.inner.rates(r, y), self.mu / self.pace());
        Rates {
            s_loss: (y.s - T::of(1.0)).times_plus(mu, rates.s_loss),
            e_gain: y.e.times_plus(-mu, rates.e_gain),
            i_gain: y.i.times_plus(-mu, rates.i_gain),
            ..rates
        }
    }

    #[inline(always)]
    fn fastest_rate(&self, peak: T) -> T {
        self.inner.fastest_rate(peak) + self.mu
    }
}
