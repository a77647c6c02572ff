//! The command's allocator on Linux: the system's, but on huge pages where they fit.
//!
//! All memory of a new process is fresh, and each 4 KiB of it costs a page fault. The library asks
//! for huge pages too, but gets only those that lie wholly inside a large array.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::Range;
use std::ptr;

const HUGE: usize = 2 << 20;
/// From this size on, a block may be room of which little is used. The library's advice then decides
/// on the huge pages that it fills.
const LARGE: usize = 4 * HUGE;
/// What any mapping is aligned to.
const PAGE: usize = 1 << 12;

pub struct Allocator;

/// The offsets that go on huge pages in a block of this `size`. One that it fills in part must waste little.
fn huge_part(size: usize) -> Range<usize> {
    let (filled, len) = (size / HUGE * HUGE, size.next_multiple_of(HUGE));
    let end = if len - size <= size.min(2 * HUGE) / 4 { len } else { filled };
    if size < LARGE { 0..end } else { filled..end }
}

/// The length of a mapping of its own for `layout`, if that can have a huge page. Linux aligns such a
/// mapping to them.
fn mapped_len(layout: Layout) -> Option<usize> {
    let is_mapped = huge_part(layout.size()).end > 0 && layout.align() <= PAGE;
    is_mapped.then(|| layout.size().next_multiple_of(HUGE))
}

/// A mapping of `len` zeros for a block of this `size`, or null.
fn map(len: usize, size: usize) -> *mut u8 {
    let (access, kind) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping overlaps no other.
    let start = unsafe { libc::mmap(ptr::null_mut(), len, access, kind, -1, 0) };
    if start == libc::MAP_FAILED {
        return ptr::null_mut();
    }
    let huge = huge_part(size);
    advise(start.addr() + huge.start, huge.len());
    start.cast()
}

/// Asks for huge pages at `len` addresses from about `start` on. A refusal only costs time.
fn advise(start: usize, len: usize) {
    // SAFETY: the advice changes no byte.
    unsafe { libc::madvise((start & !(PAGE - 1)) as *mut _, len, libc::MADV_HUGEPAGE) };
}

thread_local! {
    /// Where the huge pages of this thread's heap end, or 0 if it has none yet.
    static HEAP_END: Cell<usize> = const { Cell::new(0) };
}

/// Puts the next stretch of this thread's heap on huge pages: it takes a block from there, gives the
/// advice, and hands the block back. The tiles' many small arrays then go there.
#[cfg(target_env = "gnu")]
#[cold]
fn prepare_heap() {
    const STRETCH: usize = LARGE - PAGE;
    let (old_end, is_first) = (HEAP_END.get(), HEAP_END.get() == 0);
    // SAFETY: the settings only choose among sound behaviours. The block is never used, and only pages
    // inside it are dropped.
    unsafe {
        if is_first {
            // Else the block would get a mapping of its own, or go back to the system.
            libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE as i32);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGE as i32);
        }
        let block = libc::malloc(STRETCH);
        HEAP_END.set((block.addr() + STRETCH) / HUGE * HUGE);
        if block.is_null() {
            return;
        }
        advise(block.addr(), STRETCH);
        if is_first {
            // The heap has small pages already up to the next huge one. That part stays unused.
            libc::realloc(block, HUGE - block.addr() % HUGE);
            return;
        }
        // The end of the last stretch has touched one small page, which would keep a huge one from there.
        if block.addr() <= old_end && old_end + HUGE <= block.addr() + STRETCH {
            libc::madvise(block.with_addr(old_end), HUGE, libc::MADV_DONTNEED);
        }
        libc::free(block);
    }
}

#[cfg(not(target_env = "gnu"))]
fn prepare_heap() {}

/// Puts this thread's heap on huge pages from now on.
pub fn expect_work() {
    if HEAP_END.get() == 0 {
        prepare_heap();
    }
}

/// A block for `layout`: a mapping, or else what `from_heap` gives.
fn allocate(layout: Layout, from_heap: impl FnOnce() -> *mut u8) -> *mut u8 {
    /// A thread that asks for no such block has too little work to fill a huge page.
    const REAL_WORK: usize = 1 << 17;
    if layout.size() >= REAL_WORK {
        expect_work();
    }
    if let Some(len) = mapped_len(layout) {
        return map(len, layout.size());
    }
    let block = from_heap();
    // The heap's blocks are shorter than a huge page, so one ends in the last before any goes past it.
    if HEAP_END.get().wrapping_sub(block.addr() + layout.size()) < HUGE {
        prepare_heap();
    }
    block
}

// SAFETY: the layout alone tells whether a block is a mapping or the system's, so each goes back to
// where it came from. A mapping is long enough and aligned, by `mapped_len`.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is the same.
        allocate(layout, || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is the same.
        allocate(layout, || unsafe { System.alloc_zeroed(layout) })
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
                [None, None] => return System.realloc(block, old, size),
                [Some(old), Some(new)] => {
                    if new > old {
                        // Linux moves a mapping without a copy only if all of it has the same advice.
                        advise(block.addr(), old);
                    }
                    let moved = libc::mremap(block.cast(), old, new, libc::MREMAP_MAYMOVE);
                    if moved != libc::MAP_FAILED {
                        return moved.cast();
                    }
                }
                _ => {}
            }
            let moved = self.alloc(new);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(old.size()));
                self.dealloc(block, old);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tests' own vectors come from the allocator.
    #[test]
    fn bytes_stay_as_a_block_moves_between_the_heap_and_mappings() {
        let sizes = [HUGE / 2, HUGE - 9, HUGE + 1, 2 * HUGE, LARGE + HUGE - 9];
        let kinds = sizes.map(|size| mapped_len(Layout::array::<u8>(size).unwrap()).is_some());
        assert_eq!(kinds, [false, true, true, true, true]);
        assert_eq!(
            sizes.map(huge_part),
            [0..0, 0..HUGE, 0..HUGE, 0..2 * HUGE, LARGE..LARGE + HUGE]
        );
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
    fn small_blocks_keep_their_bytes_while_the_heap_grows_by_many_stretches() {
        let blocks: Vec<_> = (0..=255).map(|byte| vec![byte; 150_001]).collect();
        assert!(blocks.iter().zip(0..=255).all(|(block, byte)| *block == [byte; 150_001]));
    }

    #[test]
    fn a_block_that_is_refused_is_an_error_and_keeps_the_old_block() {
        let mut bytes = vec![7u8; HUGE];
        assert!(bytes.try_reserve(isize::MAX as usize / 2).is_err());
        assert!(bytes.iter().all(|&byte| byte == 7));
    }
}
