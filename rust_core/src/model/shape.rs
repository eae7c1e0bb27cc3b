//! The shapes of R(t). A new one is a type that implements `Shape`, listed in `shapes!`.

pub use super::covariate::Covariate;
use super::parameter::Parameter;
use crate::real::Real;

pub trait Shape {
    /// The first is `r0`.
    fn parameters(&self) -> Vec<Parameter>;

    /// Writes R at t = 0, `spacing`, 2 `spacing`, … and returns a bound on it.
    fn fill<T: Real>(&self, parameters: &[T], spacing: f64, r: &mut [T]) -> T;

    /// The places of parameters that must ascend, without which their labels could be swapped.
    fn ascending(&self) -> Vec<usize> {
        Vec::new()
    }
}

/// An enum and not a trait object, because `fill` is generic and must be inlined.
macro_rules! shapes {
    ($($shape:ident),+) => {
        #[derive(Debug, Clone)]
        pub enum AnyShape {
            $($shape($shape)),+
        }

        impl Shape for AnyShape {
            fn parameters(&self) -> Vec<Parameter> {
                match self {
                    $(Self::$shape(shape) => shape.parameters()),+
                }
            }

            #[inline(always)]
            fn fill<T: Real>(&self, parameters: &[T], spacing: f64, r: &mut [T]) -> T {
                match self {
                    $(Self::$shape(shape) => shape.fill(parameters, spacing, r)),+
                }
            }

            fn ascending(&self) -> Vec<usize> {
                match self {
                    $(Self::$shape(shape) => shape.ascending()),+
                }
            }
        }
    };
}

shapes!(Constant, Ramps, Tanh, RandomWalk, Covariate);

#[derive(Debug, Clone, Copy)]
pub struct Constant;

impl Shape for Constant {
    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::non_negative("r0")]
    }

    #[inline(always)]
    fn fill<T: Real>(&self, parameters: &[T], _spacing: f64, r: &mut [T]) -> T {
        r.fill(parameters[0]);
        parameters[0]
    }
}

/// Each ramp multiplies R by `k_int`, linearly over `delta_int` days centred on `t_int`
/// (Karnakov et al. 2020, who have one).
#[derive(Debug, Clone, Copy)]
pub struct Ramps {
    pub count: usize,
}

/// A line held between two levels.
pub struct Ramp<T> {
    at_zero: T,
    pub slope: T,
    low: T,
    pub high: T,
}

impl<T: Real> Ramp<T> {
    #[inline(always)]
    pub fn new(before: T, parameters: &[T]) -> Self {
        let (after, middle, length) = (before * parameters[0], parameters[1], parameters[2]);
        let slope = (after - before) / length;
        Self {
            at_zero: (before + after) * T::of(0.5) - slope * middle,
            slope,
            low: before.at_most(after),
            high: before.at_least(after),
        }
    }

    #[inline(always)]
    pub fn at(&self, t: f64) -> T {
        self.held(self.line(t))
    }

    #[inline(always)]
    pub fn line(&self, t: f64) -> T {
        self.slope.times_plus(T::of(t), self.at_zero)
    }

    #[inline(always)]
    pub fn held(&self, line: T) -> T {
        line.at_least(self.low).at_most(self.high)
    }
}

impl Shape for Ramps {
    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = vec![Parameter::non_negative("r0")];
        for ramp in 1..=self.count {
            let suffix = if ramp == 1 {
                String::new()
            } else {
                format!("_{ramp}")
            };
            parameters.extend([
                Parameter::non_negative(format!("k_int{suffix}")),
                Parameter::any(format!("t_int{suffix}")),
                Parameter::positive(format!("delta_int{suffix}")),
            ]);
        }
        parameters
    }

    #[inline(always)]
    fn fill<T: Real>(&self, parameters: &[T], spacing: f64, r: &mut [T]) -> T {
        let first = Ramp::new(parameters[0], &parameters[1..]);
        let mut t = 0.0;
        for value in r.iter_mut() {
            *value = first.at(t);
            t += spacing;
        }
        let mut peak = first.high;
        for later in 1..self.count {
            let factor = Ramp::new(T::of(1.0), &parameters[1 + 3 * later..]);
            peak = T::of(0.0);
            for (node, value) in r.iter_mut().enumerate() {
                *value = *value * factor.at(node as f64 * spacing);
                peak = peak.at_least(*value);
            }
        }
        peak
    }

    fn ascending(&self) -> Vec<usize> {
        (0..self.count).map(|ramp| 2 + 3 * ramp).collect()
    }
}

/// From `r0` to `r_after` along tanh((t − `t_star`) / `transition`) (Linka et al. 2020).
#[derive(Debug, Clone, Copy)]
pub struct Tanh;

impl Tanh {
    const GROUP: usize = 12;
    /// In days. Over a group of nodes a day apart, the exponential then falls by less than e^660, so
    /// a group that starts at the cap of e^700 ends before R has begun to move.
    const SHORTEST: f64 = 0.034;
}

impl Shape for Tanh {
    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::non_negative("r0"),
            Parameter::non_negative("r_after"),
            Parameter::any("t_star"),
            Parameter {
                low: Self::SHORTEST,
                ..Parameter::positive("transition")
            },
        ]
    }

    #[inline(always)]
    fn fill<T: Real>(&self, parameters: &[T], spacing: f64, r: &mut [T]) -> T {
        let (before, after, middle) = (parameters[0], parameters[1], parameters[2]);
        let (change, steepness) = (after - before, T::of(2.0) / parameters[3]);
        // (1 + tanh x) / 2 = 1 / (1 + exp(−2x)). One exponential serves several nodes, since it
        // falls by the same factor from each to the next.
        let fall = (steepness * T::of(-spacing)).exp();
        // Single precision has no room for that.
        let (size, cap) = match T::SINGLE {
            true => (1, 40.0),
            false => (Self::GROUP, 700.0),
        };
        for (group, nodes) in r.chunks_mut(size).enumerate() {
            let ahead = middle - T::of((group * size) as f64 * spacing);
            let exponent = (ahead * steepness).at_least(T::of(-40.0));
            let mut odds = exponent.at_most(T::of(cap)).exp();
            for value in nodes {
                *value = before + change / (T::of(1.0) + odds);
                odds = odds * fall;
            }
        }
        before.at_least(after)
    }
}

/// A Gaussian random walk with drift (Linka et al. 2020), in log R so that R stays positive. R is
/// linear within a day, and held after the last.
#[derive(Debug, Clone, Copy)]
pub struct RandomWalk {
    pub days: usize,
}

impl Shape for RandomWalk {
    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = vec![
            Parameter::non_negative("r0"),
            Parameter::any("drift"),
            Parameter::non_negative("step"),
            Parameter::between("smoothing", 0.0, 1.0 - 1e-9),
        ];
        parameters.extend((1..=self.days).map(|day| Parameter::any(format!("z_{day}"))));
        parameters
    }

    #[inline(always)]
    fn fill<T: Real>(&self, parameters: &[T], spacing: f64, r: &mut [T]) -> T {
        let (drift, width) = (parameters[1], parameters[2] / (T::of(1.0) - parameters[3]));
        let (mut level, mut peak) = (parameters[0], parameters[0]);
        r[0] = level;
        for (day, nodes) in r[1..]
            .chunks_mut(spacing.recip().round() as usize)
            .enumerate()
        {
            let start = level;
            if day < self.days {
                level = level * parameters[4 + day].times_plus(width, drift).exp();
                peak = level.at_least(peak);
            }
            let change = level - start;
            for (node, value) in nodes.iter_mut().enumerate() {
                *value = change.times_plus(T::of((node + 1) as f64 * spacing), start);
            }
        }
        peak
    }
}
