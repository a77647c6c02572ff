//! Undoes the filters of many rows at once.
//!
//! Each byte waits for the one to its left, so a row alone goes one byte at a time. But a row can
//! follow one block behind the row above. Such blocks are turned, so that a vector has one
//! byte of each row.
//!
//! ```text
//! . . . #      #: the blocks of one turn
//! . . #        .: done
//! . #
//! ```

use std::array::from_fn;

use shapetree::vector::at_best;

use super::predict::{LEFT, MEAN, PAETH, UP, paeth};
use crate::raster::turned;

/// The bytes in a block, and the rows of a square of blocks.
const SIDE: usize = 16;
const SQUARES: usize = 2;
/// The rows that go together.
pub(super) const ROWS: usize = SQUARES * SIDE;
/// The most bytes in a pixel.
const LONGEST_STEP: usize = 8;

type Lanes = [u8; ROWS];

/// Fills `rows` from their `lines`, each of which starts with the number of a filter. `above` is the
/// row before them, and a pixel has `step` bytes.
pub(super) fn unfilter(lines: &[u8], above: &[u8], rows: &mut [u8], step: usize) {
    at_best(
        #[inline(always)]
        || match step {
            // The byte to the left then stays in a register.
            1 => sweep(lines, above, rows, 1),
            _ => sweep(lines, above, rows, step),
        },
    );
}

#[inline(always)]
fn sweep(lines: &[u8], above: &[u8], rows: &mut [u8], step: usize) {
    let len = above.len();
    let (count, blocks) = (rows.len() / len, len.div_ceil(SIDE));
    assert!(count <= ROWS && lines.len() == count * (1 + len) && step <= LONGEST_STEP);
    let filters: Lanes = from_fn(|lane| lines.get(lane * (1 + len)).copied().unwrap_or(0));
    let uses =
        [LEFT, UP, MEAN, PAETH].map(|one| filters.map(|own| if own == one { !0 } else { 0 }));
    // The columns of a turn come after the last of the turn before. A lane is zeros until it starts.
    let [mut done, mut ups] = [[[0; ROWS]; LONGEST_STEP + SIDE]; 2];
    let (mut given, mut made, mut errors) =
        ([[0; SIDE]; ROWS], [[0; SIDE]; ROWS], [[0; ROWS]; SIDE]);
    for turn in 0..blocks + count - 1 {
        let lanes = (turn + 1).saturating_sub(blocks)..count.min(turn + 1);
        for lane in lanes.clone() {
            copy(&mut given[lane], &lines[lane * (1 + len) + 1 + (turn - lane) * SIDE..]);
        }
        fill_columns(&mut errors, &given);

        // What lies above a lane's block is what the lane before made last.
        ups.copy_within(SIDE.., 0);
        let (over, last) = (&mut ups[LONGEST_STEP..], &done[LONGEST_STEP..]);
        over.as_flattened_mut()[1..].copy_from_slice(&last.as_flattened()[..SIDE * ROWS - 1]);
        let mut first = [0; SIDE];
        copy(&mut first, above.get(turn * SIDE..).unwrap_or_default());
        over.iter_mut().zip(first).for_each(|(column, byte)| column[0] = byte);
        done.copy_within(SIDE.., 0);
        for (at, errors) in (LONGEST_STEP..).zip(&errors) {
            done[at] = undone(errors, [&done[at - step], &ups[at], &ups[at - step]], &uses);
        }

        fill_blocks(&mut made, done.last_chunk().expect("it has more"));
        for lane in lanes {
            copy(&mut rows[lane * len + (turn - lane) * SIDE..(lane + 1) * len], &made[lane]);
        }
    }
}

#[inline(always)]
fn fill_columns(columns: &mut [Lanes; SIDE], blocks: &[[u8; SIDE]; ROWS]) {
    for (index, &square) in blocks.as_chunks::<SIDE>().0.iter().enumerate() {
        for (column, part) in columns.iter_mut().zip(turned(square)) {
            column.as_chunks_mut().0[index] = part;
        }
    }
}

#[inline(always)]
fn fill_blocks(blocks: &mut [[u8; SIDE]; ROWS], columns: &[Lanes; SIDE]) {
    for (index, square) in blocks.as_chunks_mut::<SIDE>().0.iter_mut().enumerate() {
        let mut parts = [[0; SIDE]; SIDE];
        for (column, part) in columns.iter().zip(&mut parts) {
            *part = column.as_chunks().0[index];
        }
        *square = turned(parts);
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
