//! The command's allocator on Linux: the system's, but on huge pages where they fit.
//!
//! All memory of a new process is fresh, and each 4 KiB of it costs a page fault. The library asks
//! for huge pages too, but gets only those that lie wholly inside a large array.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;

const HUGE: usize = 2 << 20;
/// From this size on, a block is left to the library's advice. It may be room of which little is used,
/// and huge pages would fill that.
const LARGE: usize = 4 * HUGE;
/// What any mapping is aligned to.
const PAGE: usize = 1 << 12;

pub struct Allocator;

/// The bytes of huge pages for a block of this `size`: those that it fills, and one for the rest if that
/// wastes little.
fn huge_len(size: usize) -> usize {
    let len = size.next_multiple_of(HUGE);
    if len - size <= size / 4 { len } else { len - HUGE }
}

/// The length of a mapping of its own for `layout`, if that gets a huge page. Linux aligns such a
/// mapping to them.
fn mapped_len(layout: Layout) -> Option<usize> {
    let size = layout.size();
    (size < LARGE && huge_len(size) > 0 && layout.align() <= PAGE)
        .then(|| size.next_multiple_of(HUGE))
}

/// A mapping of `len` zeros for a block of this `size`, or null.
fn map(len: usize, size: usize) -> *mut u8 {
    let (access, kind) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping overlaps no other.
    let start = unsafe { libc::mmap(ptr::null_mut(), len, access, kind, -1, 0) };
    let start = if start == libc::MAP_FAILED { ptr::null_mut() } else { start.cast() };
    advise(start, huge_len(size));
    start
}

/// Asks for huge pages in a block, if there is one. A refusal only costs time.
fn advise(start: *mut u8, len: usize) {
    if !start.is_null() {
        // SAFETY: the advice changes no byte.
        unsafe {
            libc::madvise(start.map_addr(|at| at & !(PAGE - 1)).cast(), len, libc::MADV_HUGEPAGE)
        };
    }
}

/// Once a thread has real work, puts the start of its heap on huge pages: it takes a block from
/// there, gives the advice, and hands the block back. The tiles' many small arrays then go there.
#[cfg(target_env = "gnu")]
fn prepare_heap(layout: Layout) {
    const REAL_WORK: usize = 1 << 17;
    const START: usize = LARGE - PAGE;
    thread_local!(static IS_PREPARED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    if layout.size() >= REAL_WORK && !IS_PREPARED.replace(true) {
        // SAFETY: the settings only choose among sound behaviours, and the block is never used.
        unsafe {
            // Else the block would get a mapping of its own, or go back to the system.
            libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE as i32);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGE as i32);
            let block = libc::malloc(START);
            advise(block.cast(), START);
            // The heap has small pages already up to the next huge one. That part stays unused.
            libc::realloc(block, HUGE - block.addr() % HUGE);
        }
    }
}

#[cfg(not(target_env = "gnu"))]
fn prepare_heap(_: Layout) {}

// SAFETY: the layout alone tells whether a block is a mapping or the system's, so each goes back to
// where it came from. A mapping is long enough and aligned, by `mapped_len`.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        prepare_heap(layout);
        // SAFETY: the caller's promise is the same.
        mapped_len(layout)
            .map_or_else(|| unsafe { System.alloc(layout) }, |len| map(len, layout.size()))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        prepare_heap(layout);
        // SAFETY: the caller's promise is the same.
        mapped_len(layout)
            .map_or_else(|| unsafe { System.alloc_zeroed(layout) }, |len| map(len, layout.size()))
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller promises that the block was allocated with this layout.
        unsafe {
            match mapped_len(layout) {
                Some(len) => _ = libc::munmap(block.cast(), len),
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that, and that the size is valid with the old alignment.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            match [old, new].map(mapped_len) {
                [None, None] => System.realloc(block, old, size),
                [Some(old), Some(new)] if old == new => block,
                _ => {
                    let moved = self.alloc(new);
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(old.size()));
                        self.dealloc(block, old);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tests' own vectors come from the allocator.
    #[test]
    fn bytes_stay_as_a_block_moves_between_the_heap_and_mappings() {
        let sizes = [HUGE / 2, HUGE - 9, HUGE + 1, 2 * HUGE, LARGE];
        let kinds = sizes.map(|size| mapped_len(Layout::array::<u8>(size).unwrap()).is_some());
        assert_eq!(kinds, [false, true, true, true, false]);
        assert_eq!(sizes.map(huge_len), [0, HUGE, HUGE, 2 * HUGE, LARGE]);
        let pattern = (0..251).collect::<Vec<u8>>().repeat(sizes[4] / 251 + 1);
        for (old, new) in sizes.into_iter().flat_map(|old| sizes.map(|new| (old, new))) {
            let mut bytes = vec![0; old];
            assert_eq!(bytes, [0].repeat(old));
            bytes.copy_from_slice(&pattern[..old]);
            bytes.reserve_exact(new.saturating_sub(old));
            bytes.resize(new, 1);
            bytes.shrink_to_fit();
            assert!(bytes.starts_with(&pattern[..old.min(new)]), "{old}, {new}");
        }
    }

    #[test]
    fn a_block_that_is_refused_is_an_error_and_keeps_the_old_block() {
        let mut bytes = vec![7u8; HUGE];
        assert!(bytes.try_reserve(isize::MAX as usize / 2).is_err());
        assert!(bytes.iter().all(|&byte| byte == 7));
    }
}
