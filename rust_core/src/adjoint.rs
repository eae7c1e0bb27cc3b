//! Gradients by the discrete adjoint: record the forward computation, then sweep it backwards.
//!
//! The cost is a few forward passes however many parameters there are, and the result is the exact
//! derivative of the RK4 solution, as Hamiltonian dynamics needs.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::real::Real;

/// Up to three operands of one operation, and the result's derivative by each.
type Node = ([u32; 3], [f64; 3]);

/// Node 0 stands for every constant.
#[derive(Debug)]
struct Tape(RefCell<Vec<Node>>);

/// A number that remembers how it was computed.
#[derive(Debug, Clone, Copy)]
pub struct Recorded<'t> {
    value: f64,
    node: u32,
    tape: Option<&'t Tape>,
}

/// Returns `function(position)` and writes its gradient.
pub fn differentiate(
    position: &[f64],
    gradient: &mut [f64],
    function: impl for<'t> FnOnce(&[Recorded<'t>]) -> Recorded<'t>,
) -> f64 {
    thread_local!(static SPARE: RefCell<Vec<Node>> = const { RefCell::new(Vec::new()) });
    let mut nodes = SPARE.take();
    nodes.clear();
    nodes.resize(1 + position.len(), ([0; 3], [0.0; 3]));
    let tape = Tape(RefCell::new(nodes));
    let inputs: Vec<_> = (1..)
        .zip(position)
        .map(|(node, &value)| Recorded {
            value,
            node,
            tape: Some(&tape),
        })
        .collect();
    let Recorded { value, node, .. } = function(&inputs);

    let nodes = tape.0.into_inner();
    let mut adjoints = vec![0.0; nodes.len()];
    adjoints[node as usize] = 1.0;
    for (index, (operands, slopes)) in nodes.iter().enumerate().rev() {
        let adjoint = adjoints[index];
        // Skipping also keeps an infinite slope on a branch not taken out of the result.
        if adjoint != 0.0 {
            for (&operand, slope) in operands.iter().zip(slopes) {
                if operand != 0 {
                    adjoints[operand as usize] += adjoint * slope;
                }
            }
        }
    }
    gradient.copy_from_slice(&adjoints[1..=position.len()]);
    SPARE.set(nodes);
    value
}

impl Recorded<'_> {
    #[inline(always)]
    fn record<const N: usize>(value: f64, operands: [(Self, f64); N]) -> Self {
        let mut entry: Node = ([0; 3], [0.0; 3]);
        let mut tape = None;
        for (slot, (operand, slope)) in operands.into_iter().enumerate() {
            entry.0[slot] = operand.node;
            entry.1[slot] = slope;
            tape = tape.or(operand.tape);
        }
        let node = tape.map_or(0, |tape| {
            let mut nodes = tape.0.borrow_mut();
            nodes.push(entry);
            nodes.len() as u32 - 1
        });
        Self { value, node, tape }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, |$a:ident, $b:ident| $value:expr, $by_a:expr, $by_b:expr) => {
        impl $trait for Recorded<'_> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.value, other.value);
                Self::record($value, [(self, $by_a), (other, $by_b)])
            }
        }
    };
}

operator!(Add, add, |a, b| a + b, 1.0, 1.0);
operator!(Sub, sub, |a, b| a - b, 1.0, -1.0);
operator!(Mul, mul, |a, b| a * b, b, a);
operator!(Div, div, |a, b| a / b, 1.0 / b, -a / b / b);

impl Neg for Recorded<'_> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::record(-self.value, [(self, -1.0)])
    }
}

impl Real for Recorded<'_> {
    type Fine = Self;

    fn fine(self) -> Self {
        self
    }

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self {
            value,
            node: 0,
            tape: None,
        }
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        let value = self.value * factor.value + term.value;
        Self::record(
            value,
            [(self, factor.value), (factor, self.value), (term, 1.0)],
        )
    }

    fn exp(self) -> Self {
        let value = self.value.exp();
        Self::record(value, [(self, value)])
    }

    fn ln(self) -> Self {
        Self::record(self.value.ln(), [(self, 1.0 / self.value)])
    }

    fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        Self::record(value, [(self, 0.5 / value)])
    }

    fn extremes(self) -> [f64; 2] {
        [self.value; 2]
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self.value < bound.value {
            then
        } else {
            otherwise
        }
    }
}
