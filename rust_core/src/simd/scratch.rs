//! Working memory that is aligned for vectors, and reused by its thread without being cleared.
//! Allocating and zeroing it for every block would take a tenth of a sampler's time.

#![allow(unsafe_code)]

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

/// # Safety
/// Any bits must make a value of the type, and it must have no padding.
pub unsafe trait Plain: Copy + 'static {}

// SAFETY: an array has no padding between its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([u8; 64]);

thread_local!(static SPARE: RefCell<Vec<Vec<Line>>> = const { RefCell::new(Vec::new()) });

/// A slice that starts with whatever an earlier one left in it: write before you read.
pub struct Scratch<T> {
    lines: Vec<Line>,
    length: usize,
    element: PhantomData<T>,
}

impl<T: Plain> Scratch<T> {
    pub fn new(length: usize) -> Self {
        const { assert!(align_of::<T>() <= align_of::<Line>()) };
        let mut lines = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        let bytes = length.saturating_mul(size_of::<T>());
        let needed = bytes.div_ceil(size_of::<Line>());
        if lines.len() < needed {
            lines = vec![Line([0; 64]); needed];
        }
        // Tests see a NaN wherever something is read that was never written.
        #[cfg(test)]
        lines[..needed].fill(Line([u8::MAX; 64]));
        Self {
            lines,
            length,
            element: PhantomData,
        }
    }
}

impl<T: Plain> Deref for Scratch<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `new` made the lines long and aligned enough, and any bits make a `T`.
        unsafe { std::slice::from_raw_parts(self.lines.as_ptr().cast(), self.length) }
    }
}

impl<T: Plain> DerefMut for Scratch<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above, and a `T` has no padding that would leave bytes undefined.
        unsafe { std::slice::from_raw_parts_mut(self.lines.as_mut_ptr().cast(), self.length) }
    }
}

impl<T> Drop for Scratch<T> {
    fn drop(&mut self) {
        // Spares change roles, so in time each would grow to the largest size.
        const MOST_KEPT_BYTES: usize = 1 << 20;
        if size_of_val(&self.lines[..]) <= MOST_KEPT_BYTES {
            let lines = std::mem::take(&mut self.lines);
            SPARE.with_borrow_mut(|spare| spare.push(lines));
        }
    }
}
