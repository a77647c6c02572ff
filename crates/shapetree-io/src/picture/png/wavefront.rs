//! Undoes the filters of sixteen rows at once.
//!
//! Each byte waits for the one to its left, so a row alone goes one byte at a time. But a row can
//! follow one block behind the row above. Sixteen such blocks are turned, so that a vector has one
//! byte of each row.
//!
//! ```text
//! . . . #      #: the blocks of one turn
//! . . #        .: done
//! . #
//! ```

use std::array::from_fn;

use super::predict::{LEFT, MEAN, PAETH, UP, paeth};
use crate::raster::turned;

/// The rows that go together, and the bytes in a block.
pub(super) const SIDE: usize = 16;
/// The most bytes in a pixel.
const LONGEST_STEP: usize = 8;

type Lanes = [u8; SIDE];

/// Fills `rows` from their `lines`, each of which starts with the number of a filter. `above` is the
/// row before them, and a pixel has `step` bytes.
pub(super) fn unfilter(lines: &[u8], above: &[u8], rows: &mut [u8], step: usize) {
    let len = above.len();
    let count = rows.len() / len;
    assert!(count <= SIDE && lines.len() == count * (1 + len) && step <= LONGEST_STEP);
    let filters: Lanes = from_fn(|lane| lines.get(lane * (1 + len)).copied().unwrap_or(0));
    let uses =
        [LEFT, UP, MEAN, PAETH].map(|one| filters.map(|own| if own == one { !0 } else { 0 }));
    // The columns of a turn come after the last of the turn before.
    let [mut done, mut ups] = [[[0; SIDE]; LONGEST_STEP + SIDE]; 2];
    for turn in 0..len.div_ceil(SIDE) + count - 1 {
        let lanes = || (0..count.min(turn + 1)).map(|lane| (lane, (turn - lane) * SIDE));
        let [mut errors, mut over] = [[[0; SIDE]; SIDE]; 2];
        for (lane, start) in lanes().filter(|&(_, start)| start < len) {
            let above = if lane == 0 { above } else { &rows[(lane - 1) * len..][..len] };
            copy(&mut errors[lane], &lines[lane * (1 + len) + 1..][start..len]);
            copy(&mut over[lane], &above[start..]);
        }
        ups[LONGEST_STEP..].copy_from_slice(&turned(over));
        for (at, errors) in (LONGEST_STEP..).zip(turned(errors)) {
            done[at] = undone(&errors, [&done[at - step], &ups[at], &ups[at - step]], &uses);
        }
        let blocks = turned(*done.last_chunk().expect("it has more"));
        for (lane, start) in lanes().filter(|&(_, start)| start < len) {
            copy(&mut rows[lane * len..][start..len], &blocks[lane]);
        }
        done.copy_within(SIDE.., 0);
        ups.copy_within(SIDE.., 0);
    }
}

/// Copies a block, or the end of a row.
#[inline(always)]
fn copy(to: &mut [u8], from: &[u8]) {
    match (to.first_chunk_mut::<SIDE>(), from.first_chunk()) {
        (Some(to), Some(from)) => *to = *from,
        _ => copy_end(to, from),
    }
}

/// Kept apart, or both cases would become one call that copies any length.
#[cold]
#[inline(never)]
fn copy_end(to: &mut [u8], from: &[u8]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}

/// One column. `uses` has a mask for each filter.
#[inline(always)]
fn undone(errors: &Lanes, [left, up, corner]: [&Lanes; 3], uses: &[Lanes; 4]) -> Lanes {
    let mut bytes = *errors;
    for (lane, byte) in bytes.iter_mut().enumerate() {
        let (left, up, corner) = (left[lane], up[lane], corner[lane]);
        let expected = left & uses[0][lane]
            | up & uses[1][lane]
            | left.midpoint(up) & uses[2][lane]
            | paeth(left, up, corner) & uses[3][lane];
        *byte = byte.wrapping_add(expected);
    }
    bytes
}
