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

use shapetree::vector::{at_best, prefetch};

use super::predict::{LEFT, MEAN, PAETH, UP, paeth};
use crate::raster::turned;

/// The bytes in a block, and the rows of a square of blocks.
const SIDE: usize = 16;
const SQUARES: usize = 2;
/// The rows that go together.
pub(super) const ROWS: usize = SQUARES * SIDE;
/// The most bytes in a pixel.
const LONGEST_STEP: usize = 8;

/// How far ahead of a block its row is asked for. The processor does not follow so many rows.
const AHEAD: usize = 8 * SIDE;

type Lanes = [u8; ROWS];

/// The columns of a turn, after the last of the turn before. No column straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Columns([Lanes; LONGEST_STEP + SIDE]);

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
    // A lane is zeros until it starts.
    let [Columns(done), Columns(ups)] = &mut [Columns([[0; ROWS]; LONGEST_STEP + SIDE]); 2];
    let (mut given, mut made, mut errors) =
        ([[0; SIDE]; ROWS], [[0; SIDE]; ROWS], [[0; ROWS]; SIDE]);
    for turn in 0..blocks + count - 1 {
        // The first lane that is under way may be at the end of its row, with a part of a block.
        let [first, whole] = [blocks, len / SIDE].map(|blocks| (turn + 1).saturating_sub(blocks));
        let (end, in_row) = (count.min(turn + 1), |lane: usize| (turn - lane) * SIDE);
        if first < whole {
            copy(&mut given[first], &lines[first * (1 + len) + 1 + in_row(first)..]);
        }
        for (lane, block) in given.iter_mut().enumerate().take(end).skip(whole) {
            block.copy_from_slice(&lines[lane * (1 + len) + 1 + in_row(lane)..][..SIDE]);
        }
        fill_columns(&mut errors, &given);

        // What lies above a lane's block is what the lane before made last.
        ups.copy_within(SIDE.., 0);
        let (over, last) = (&mut ups[LONGEST_STEP..], &done[LONGEST_STEP..]);
        over.as_flattened_mut()[1..].copy_from_slice(&last.as_flattened()[..SIDE * ROWS - 1]);
        let mut top = [0; SIDE];
        copy(&mut top, above.get(turn * SIDE..).unwrap_or_default());
        over.iter_mut().zip(top).for_each(|(column, byte)| column[0] = byte);
        done.copy_within(SIDE.., 0);
        let mut newest = done[LONGEST_STEP - 1];
        for (at, errors) in (LONGEST_STEP..).zip(&errors) {
            let left = if step == 1 { newest } else { done[at - step] };
            newest = undone(errors, [&left, &ups[at], &ups[at - step]], &uses);
            done[at] = newest;
        }

        fill_blocks(&mut made, done.last_chunk().expect("it has more"));
        if first < whole {
            copy(&mut rows[first * len + in_row(first)..(first + 1) * len], &made[first]);
        }
        for (lane, block) in made.iter().enumerate().take(end).skip(whole) {
            let rest = &mut rows[lane * len + in_row(lane)..];
            prefetch(rest.get(AHEAD..=AHEAD).unwrap_or_default());
            rest[..SIDE].copy_from_slice(block);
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
        let plain = left & uses[0][lane] | up & uses[1][lane] | left.midpoint(up) & uses[2][lane];
        *byte = byte.wrapping_add(plain).wrapping_add(paeth(left, up, corner) & uses[3][lane]);
    }
    bytes
}
