//! Instruction sets that are chosen at run time. Public for the other shapetree crates only: it is no
//! part of the API.

/// Compiles an expression once for each instruction set, and runs the one that `$arch` names.
/// Only what is inlined into it gets those instructions.
macro_rules! vectorized {
    ($arch:expr, $body:expr) => {
        $arch.dispatch($crate::base::vector::once(
            #[inline(always)]
            || $body,
        ))
    };
}

pub(crate) use vectorized;

/// Runs `work`, which must be `#[inline(always)]`, with the best instruction set of this processor.
#[inline(always)]
pub fn at_best<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// Makes a closure `FnOnce` alone. Any other is called through a shim that is not inlined.
#[inline(always)]
pub(crate) fn once<R, F: FnOnce() -> R>(closure: F) -> F {
    closure
}

/// Starts to bring `values` into the cache. The processor does not foresee the next row of a tile.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    const LINE: usize = 64;
    for _value in values.iter().step_by((LINE / size_of::<T>()).max(1)) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch has no effect but on the time.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(_value).cast());
        }
    }
}
