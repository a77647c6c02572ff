//! Transposition by cache-sized blocks.

use std::io::Write;

use shapetree::PixelType;
use shapetree::vector::prefetch;

use super::squares::Cell;
use super::{Endian, Raster, zeroed};
use crate::{Result, parallel};

/// The most values that are copied without splitting their block again.
const LEAF: usize = 1 << 14;
/// The fewest values in a job, and the fewest along its first axis, so that it uses most of each
/// cache line that it reads.
const JOB: usize = 1 << 18;
const THINNEST: usize = 32;
/// Longer runs are read faster, up to this length.
const THICKEST: usize = 128;

/// An axis of a block: its length, and its strides in the copy and in the original.
#[derive(Clone, Copy)]
struct Span {
    length: usize,
    to: usize,
    from: usize,
}

impl Span {
    /// The length of a slab along this axis, one step of which has `values`.
    fn thickness(self, values: usize) -> usize {
        JOB.div_ceil(values).max(THINNEST).min(self.length)
    }

    /// At most `length` steps from `start`.
    fn part(self, start: usize, length: usize) -> Self {
        Self { length: self.length.saturating_sub(start).min(length), ..self }
    }
}

/// The spans of the long axes of a copy whose axis `i` is axis `order[i]` of an array of this `shape`.
/// There are none if no value moves.
fn spans(shape: &[usize], order: &[usize]) -> Vec<Span> {
    let long = || order.iter().enumerate().filter(|&(_, &axis)| shape[axis] > 1);
    if long().map(|(_, axis)| axis).is_sorted() || shape.contains(&0) {
        return Vec::new();
    }
    let span = |(i, &axis): (usize, &usize)| Span {
        length: shape[axis],
        to: order[i + 1..].iter().map(|&later| shape[later]).product(),
        from: shape[axis + 1..].iter().product(),
    };
    long().map(span).collect()
}

impl Raster<'_> {
    /// The array whose axis `i` is axis `order[i]` of this one.
    pub(crate) fn permuted(mut self, order: &[usize]) -> Result<Self> {
        let spans = spans(&self.shape, order);
        self.shape = order.iter().map(|&axis| self.shape[axis]).collect();
        if spans.is_empty() {
            return Ok(self);
        }
        let mut copy = Self::zeroed(self.kind, &self.shape)?;
        copy_all(copy.bytes_mut(), self.bytes(), self.kind.size(), &spans)?;
        Ok(copy)
    }

    /// The same for an array of this `shape` whose bytes `read` gives in turn. Each slab is put in
    /// its places while the next is read.
    pub(crate) fn read_permuted(
        (kind, shape): (PixelType, &[usize]),
        order: &[usize],
        read: &mut dyn FnMut(&mut [u8]) -> Result<()>,
    ) -> Result<Self> {
        let mut copy =
            Self::zeroed(kind, &order.iter().map(|&axis| shape[axis]).collect::<Vec<_>>())?;
        let (mut spans, size, to) = (spans(shape, order), kind.size(), copy.bytes_mut());
        let Some(slowest) = (0..spans.len()).max_by_key(|&axis| spans[axis].from) else {
            return read(to).map(|()| copy);
        };
        let whole = spans[slowest];
        let thickness = whole.thickness(whole.from);
        let bytes = |start| whole.part(start, thickness).length * whole.from * size;
        let (mut this, mut next) = (zeroed(bytes(0))?, zeroed(bytes(thickness))?);
        read(&mut this)?;
        for start in (0..whole.length).step_by(thickness) {
            spans[slowest] = whole.part(start, thickness);
            let (copied, was_read) = parallel::beside(
                || copy_all(&mut to[start * whole.to * size..], &this, size, &spans),
                || read(&mut next[..bytes(start + thickness)]),
            );
            was_read.and(copied)?;
            std::mem::swap(&mut this, &mut next);
        }
        Ok(copy)
    }

    /// Writes [`Self::permuted`] without holding it whole. Each slab is made while the one before
    /// is written.
    pub(crate) fn write_permuted(
        &self,
        order: &[usize],
        out: &mut dyn Write,
        endian: Endian,
    ) -> Result<()> {
        let (spans, size) = (spans(&self.shape, order), self.kind.size());
        let Some(&whole) = spans.first() else { return self.write(out, endian) };
        let thickness = whole.thickness(whole.to);
        let bytes = |start| whole.part(start, thickness).length * whole.to * size;
        let make = |start: usize, slab: &mut [u8]| {
            let spans = [&[whole.part(start, thickness)], &spans[1..]].concat();
            copy_all(slab, &self.bytes()[start * whole.from * size..], size, &spans)
        };
        let (mut this, mut next) = (zeroed(bytes(0))?, zeroed(bytes(thickness))?);
        make(0, &mut this)?;
        for start in (thickness..whole.length).step_by(thickness) {
            next.truncate(bytes(start));
            let (made, written) =
                parallel::beside(|| make(start, &mut next), || endian.write(out, &this, size));
            written.and(made)?;
            std::mem::swap(&mut this, &mut next);
        }
        endian.write(out, &this, size)
    }
}

/// Copies values of `size` bytes.
fn copy_all(to: &mut [u8], from: &[u8], size: usize, spans: &[Span]) -> Result<()> {
    match size {
        1 => share(to, from, spans),
        2 => share::<[u8; 2], _>(to.as_chunks_mut().0, from.as_chunks().0, spans),
        4 => share::<[u8; 4], _>(to.as_chunks_mut().0, from.as_chunks().0, spans),
        _ => share::<[u8; 8], _>(to.as_chunks_mut().0, from.as_chunks().0, spans),
    }
}

/// Gives the threads slabs along the first axis of the copy.
fn share<T: Cell<SIDE>, const SIDE: usize>(to: &mut [T], from: &[T], spans: &[Span]) -> Result<()> {
    let first = spans[0];
    let jobs = first.length.div_ceil(THICKEST).next_multiple_of(parallel::width());
    let thickness = first.thickness(first.to).max(first.length.div_ceil(jobs));
    let slabs = (0..first.length).step_by(thickness).zip(to.chunks_mut(thickness * first.to));
    let copied = parallel::map(slabs.collect(), true, |(start, slab): (usize, &mut [T])| {
        let mut spans = spans.to_vec();
        spans[0] = first.part(start, thickness);
        split(slab, &from[start * first.from..], &mut spans);
        Ok(())
    });
    copied.map(drop)
}

/// Halves the axis that reaches farthest in both arrays, which leaves blocks that are runs in each.
/// If two axes make planes of such runs, only those are cut: see [`turn_planes`].
fn split<T: Cell<SIDE>, const SIDE: usize>(to: &mut [T], from: &[T], spans: &mut [Span]) {
    let is_run = |span: &Span| span.length >= SIDE && span.to.min(span.from) == 1;
    let has_planes = spans.iter().filter(|span| is_run(span)).count() == 2;
    let cuttable = || spans.iter().enumerate().filter(|(_, span)| is_run(span) || !has_planes);
    if cuttable().map(|(_, span)| span.length).product::<usize>() <= LEAF {
        let mut spans = spans.to_vec();
        spans.sort_by_key(|span| (is_run(span), span.length));
        return copy(to, from, &spans);
    }
    let reach = |span: &Span| (span.length - 1) * span.to.min(span.from);
    let axis = cuttable().max_by_key(|(_, span)| reach(span)).map_or(0, |(axis, _)| axis);
    let whole = spans[axis];
    // The first half is of whole squares, if there is room.
    let half = (whole.length / 2).next_multiple_of(if whole.length >= 4 * SIDE { SIDE } else { 1 });
    spans[axis].length = half;
    split(to, from, spans);
    spans[axis].length = whole.length - half;
    split(&mut to[half * whole.to..], &from[half * whole.from..], spans);
    spans[axis] = whole;
}

fn copy<T: Cell<SIDE>, const SIDE: usize>(to: &mut [T], from: &[T], spans: &[Span]) {
    match *spans {
        [] => {}
        [Span { length, to: 1, from: 1 }] => to[..length].copy_from_slice(&from[..length]),
        [span] => (0..span.length).for_each(|i| to[i * span.to] = from[i * span.from]),
        [ref stack @ .., read @ Span { from: 1, .. }, written @ Span { to: 1, .. }]
        | [ref stack @ .., written @ Span { to: 1, .. }, read @ Span { from: 1, .. }]
            if stack.len() <= 1 && read.length.min(written.length) >= SIDE =>
        {
            let stack = stack.first().copied().unwrap_or(Span { length: 1, to: 0, from: 0 });
            turn_planes(to, from, stack, read, written);
        }
        [span, ref inner @ ..] => (0..span.length)
            .for_each(|i| copy(&mut to[i * span.to..], &from[i * span.from..], inner)),
    }
}

/// [`turn_squares`] for each plane of a `stack`. The processor does not foresee so many short runs, so
/// those of the next plane are asked for.
fn turn_planes<T: Cell<SIDE>, const SIDE: usize>(
    to: &mut [T],
    from: &[T],
    stack: Span,
    read: Span,
    written: Span,
) {
    let fetch = |plane: &[T], step: usize, runs: Span, along: Span| {
        for run in plane.chunks(step).take(runs.length) {
            prefetch(&run[..along.length]);
            prefetch(&run[along.length - 1..along.length]);
        }
    };
    for plane in 0..stack.length {
        if plane + 1 < stack.length {
            fetch(&from[(plane + 1) * stack.from..], written.from, written, read);
            fetch(&to[(plane + 1) * stack.to..], read.to, read, written);
        }
        turn_squares(&mut to[plane * stack.to..], &from[plane * stack.from..], read, written);
    }
}

/// Copies a plane that is runs along `read` in the original, and along `written` in the copy. The
/// last square of each axis overlaps the one before.
fn turn_squares<T: Cell<SIDE>, const SIDE: usize>(
    to: &mut [T],
    from: &[T],
    read: Span,
    written: Span,
) {
    let starts =
        |span: Span| (0..span.length).step_by(SIDE).map(move |at| at.min(span.length - SIDE));
    for i in starts(read) {
        for j in starts(written) {
            let mut rows = [[from[0]; SIDE]; SIDE];
            for (at, row) in rows.iter_mut().enumerate() {
                row.copy_from_slice(&from[(j + at) * written.from + i..][..SIDE]);
            }
            for (column, run) in T::turned(rows).iter().enumerate() {
                to[(i + column) * read.to + j..][..SIDE].copy_from_slice(run);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use shapetree::Pixel;
    use shapetree::ndarray::ArrayView4;

    use super::*;

    fn check<T: Pixel + bytemuck::Pod>(shape: [usize; 4], value: fn(u64) -> T) {
        let hash = |at: u64| value(at.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20);
        let values: Vec<T> = (0..shape.iter().product::<usize>() as u64).map(hash).collect();
        let array = ArrayView4::from_shape(shape, &values).unwrap();
        let original = Raster::of_slice(&values, &shape);
        let orders = (0..256).map(|code| [0, 2, 4, 6].map(|shift| code >> shift & 3));
        for order in orders.filter(|order| (0..4).all(|axis| order.contains(&axis))) {
            let expected = array.permuted_axes(order);
            let mut bytes: &[u8] = bytemuck::cast_slice(&values);
            let mut read = |slab: &mut [u8]| Ok(bytes.read_exact(slab)?);
            let slabs = || Raster::read_permuted((T::TYPE, &shape), &order, &mut read);
            let slabs = shapetree::with_threads(Some(1 + order[0]), slabs).unwrap();
            let whole = Raster::of_slice(&values, &shape).permuted(&order).unwrap();
            assert_eq!(whole.shape, expected.shape());
            let values = bytemuck::pod_collect_to_vec::<_, T>(whole.bytes());
            assert!(values.iter().eq(expected), "{shape:?} {order:?}");
            let slabs = slabs.unwrap();
            assert!(slabs.shape == whole.shape && slabs.bytes() == whole.bytes());

            let endian = [Endian::Little, Endian::Big][order[1] % 2];
            let (mut in_slabs, mut at_once) = (Vec::new(), Vec::new());
            let write = || original.write_permuted(&order, &mut in_slabs, endian);
            shapetree::with_threads(Some(1 + order[0]), write).unwrap().unwrap();
            whole.write(&mut at_once, endian).unwrap();
            assert!(in_slabs == at_once, "{shape:?} {order:?}");
        }
    }

    #[test]
    fn every_order_of_four_axes_agrees_with_ndarray() {
        check([1, 75, 90, 101], |word| word as u8);
        check([67, 2, 45, 50], |word| word as u16);
        check([2, 70, 45, 50], |word| word as u32);
        for shape in [[3, 41, 1, 67], [2, 5, 130, 9], [2, 5, 130, 19]] {
            check(shape, |word| word as u8);
            check(shape, |word| word as u32);
            check(shape, |word| word);
        }
    }
}
