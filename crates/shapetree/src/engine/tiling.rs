//! How an image is cut into tiles.
//!
//! Neighbouring tiles share one layer of pixels, the seam. So any two pixels that touch, across
//! a corner too, lie in one tile, and merging only has to say that the copies of a seam pixel
//! are one (Lemma 10). The earlier tile owns the seam.
//!
//! ```text
//! pixels   0 1 2 3 4 5 6
//! tile 0   o o o o
//! tile 1         . o o o      o: owned
//! ```

use std::ops::Range;

use super::index::{First, Id, Site};
use crate::base::vector::prefetch;
use crate::grid::{long_axes, unravel};
use crate::parallel::{Shared, Word};

/// The most pixels and pads in a tile. Its indices have 16 bits, and a few values are marks.
pub(super) const MAX_SITES: usize = (1 << 16) - 256;

/// The most in a *small* tile, whose indices leave a bit to spare and whose keys sort in cache.
pub(super) const SMALL_SITES: usize = (1 << 15) - 1;

/// Threads that would have too few tiles get smaller ones, down to this.
const SHARED_SITES: usize = 18_000;

/// The smallest tile is two pixels and two pads along each axis.
const MIN_SIDE: usize = 4;

/// The most axes that a tile can have.
pub(crate) const MAX_AXES: usize = SMALL_SITES.ilog(MIN_SIDE) as usize;

/// The grid of tiles, numbered in C order.
pub(crate) struct Tiling {
    lengths: Vec<usize>,
    counts: Vec<usize>,
    /// For each axis, whether the image goes on past its low and its high end, as a chunk does.
    outer_seams: Vec<[bool; 2]>,
}

/// One tile's place in the image.
pub(crate) struct Window {
    pub axes: Vec<Axis>,
    /// The runs of pixels along the last axis, in C order.
    pub rows: Vec<Row>,
}

/// A tile along one axis.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    /// The number of pixels.
    pub len: usize,
    /// The distance between neighbouring sites.
    pub stride: usize,
    /// Whether there is a seam, not the image's edge, at the low and at the high end.
    pub seam: [bool; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct Row {
    /// The index of the first pixel in the image.
    pub pixel: u32,
    /// The index of this stretch of a row among those of all tiles, in C order.
    pub stretch: u32,
    /// The site of the first pixel.
    pub site: Site,
    /// Whether the tile owns the row, its seam at the low end aside.
    pub owned: bool,
}

impl Tiling {
    /// Tiles of at most `sites` sites, as near to cubes as the image allows.
    pub fn new(lengths: &[usize], mut sites: usize) -> Self {
        let mut axes: Vec<usize> = (0..lengths.len()).collect();
        axes.sort_by_key(|&axis| lengths[axis]);
        let mut counts = vec![1; lengths.len()];
        for (done, &axis) in axes.iter().enumerate() {
            let left = (axes.len() - done) as u32;
            let side = (sites as f64).powf(f64::from(left).recip()).round() as usize;
            let side = (side - usize::from(side.pow(left) > sites)).max(MIN_SIDE);
            let steps = lengths[axis] - 1;
            counts[axis] = steps.div_ceil(side - 3).max(1);
            sites /= steps.div_ceil(counts[axis]) + 3;
        }
        Self { lengths: lengths.to_vec(), counts, outer_seams: vec![[false; 2]; lengths.len()] }
    }

    /// The same, but so that few of the `threads` are idle at the end.
    pub fn among(threads: usize, lengths: &[usize], sites: usize) -> Self {
        if threads == 1 {
            return Self::new(lengths, sites);
        }
        let share = lengths.iter().product::<usize>() * 2 / (5 * threads);
        let most = sites.min(share.max(SHARED_SITES));
        // In twentieths of the time that the tiles take.
        let idle = |tiles: usize| 20 * (tiles.next_multiple_of(threads) - tiles) / tiles;
        let sizes = (most.min(SHARED_SITES).max(most / 2)..=most).rev().step_by(most.div_ceil(16));
        let tilings = sizes.map(|sites| Self::new(lengths, sites));
        tilings.min_by_key(|tiling| idle(tiling.len())).expect("there is a size")
    }

    /// Whether an image of this shape fits in one tile, and is too small to share among threads.
    pub fn is_single(shape: &[usize]) -> bool {
        let sides = long_axes(shape).map(|axis| shape[axis] + 2);
        sides.fold(1, usize::saturating_mul) <= SMALL_SITES
    }

    /// The same tiles, for a chunk whose low and high ends along each axis may be seams.
    pub fn with_outer_seams(self, outer_seams: Vec<[bool; 2]>) -> Self {
        Self { outer_seams, ..self }
    }

    /// Whether a tile's face is one of the outer seams.
    pub fn is_outer_seam(&self, tile: usize, axis: usize, high: bool) -> bool {
        let at = unravel(tile, &self.counts)[axis];
        self.outer_seams[axis][usize::from(high)]
            && at == if high { self.counts[axis] - 1 } else { 0 }
    }

    pub fn len(&self) -> usize {
        self.counts.iter().product()
    }

    pub fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    /// The number of stretches into which the tiles cut the image's rows.
    pub fn stretches(&self) -> usize {
        let last = self.lengths.len() - 1;
        self.lengths[..last].iter().product::<usize>() * self.counts[last]
    }

    /// The tile across the seam at the low end of `axis`, if there is one.
    pub fn before(&self, tile: usize, axis: usize) -> Option<usize> {
        let step: usize = self.counts[axis + 1..].iter().product();
        (!(tile / step).is_multiple_of(self.counts[axis])).then(|| tile - step)
    }

    /// Where the tile number `at` along `axis` starts.
    fn cut(&self, axis: usize, at: usize) -> usize {
        (at as u64 * (self.lengths[axis] as u64 - 1) / self.counts[axis] as u64) as usize
    }

    /// The positions of the seams along the first axis.
    pub fn first_seams(&self) -> Vec<usize> {
        (1..self.counts[0]).map(|at| self.cut(0, at)).collect()
    }

    /// The number of pixels that a tile owns.
    pub fn owned(&self, tile: usize) -> usize {
        let along = |(axis, at): (usize, usize)| {
            let has_seam = at > 0 || self.outer_seams[axis][0];
            self.cut(axis, at + 1) - self.cut(axis, at) + usize::from(!has_seam)
        };
        unravel(tile, &self.counts).into_iter().enumerate().map(along).product()
    }

    pub fn window(&self, tile: usize) -> Window {
        let position = unravel(tile, &self.counts);
        let last = position.len() - 1;
        let mut axes = Vec::with_capacity(position.len());
        let mut rows = vec![Row { pixel: 0, stretch: 0, site: Site(0), owned: true }];
        for (axis, &at) in position.iter().enumerate() {
            let (length, count) = (self.lengths[axis], self.counts[axis]);
            let (start, len) =
                (self.cut(axis, at), self.cut(axis, at + 1) - self.cut(axis, at) + 1);
            axes.iter_mut().for_each(|outer: &mut Axis| outer.stride *= len + 2);
            let seam =
                [at > 0 || self.outer_seams[axis][0], at + 1 < count || self.outer_seams[axis][1]];
            axes.push(Axis { len, stride: 1, seam });
            let pixel = |row: &Row, step: usize| row.pixel * length as u32 + (start + step) as u32;
            let site = |row: &Row, step: usize| Site::new(row.site.index() * (len + 2) + step + 1);
            if axis == last {
                for row in &mut rows {
                    // The sites start after the frame's.
                    (row.pixel, row.site) = (pixel(row, 0), site(row, 0).step(1));
                    row.stretch = row.stretch * count as u32 + at as u32;
                }
                break;
            }
            let mut inner = Vec::with_capacity(rows.len() * len);
            for row in &rows {
                inner.extend((0..len).map(|step| Row {
                    pixel: pixel(row, step),
                    stretch: pixel(row, step),
                    site: site(row, step),
                    owned: row.owned && (step > 0 || !seam[0]),
                }));
            }
            rows = inner;
        }
        Window { axes, rows }
    }
}

impl Window {
    /// The number of pixels in a row.
    pub fn width(&self) -> usize {
        self.axes[self.axes.len() - 1].len
    }

    pub fn pixels(&self) -> usize {
        self.rows.len() * self.width()
    }

    /// One past the last site.
    pub fn end(&self) -> usize {
        1 + self.axes[0].stride * (self.axes[0].len + 2)
    }

    /// The sites from the first pixel to the last, with the pads between them.
    pub fn body(&self) -> Range<usize> {
        let last = self.rows[self.rows.len() - 1];
        self.rows[0].site.index()..last.site.index() + self.width()
    }

    /// The sites at `position` along `axis`, where 0 is the pad before the first pixel.
    pub fn layer(
        &self,
        axis: usize,
        position: usize,
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        let Axis { len, stride, .. } = self.axes[axis];
        let starts = (1 + position * stride..self.end()).step_by(stride * (len + 2));
        starts.map(move |start| start..start + stride)
    }

    /// Visits the pixels of a layer, and maybe some of its pads.
    #[inline(always)]
    pub fn for_each_in_layer(&self, axis: usize, position: usize, mut visit: impl FnMut(Site)) {
        if self.axes[axis].stride == 1 {
            self.rows.iter().for_each(|row| visit(row.site.step(position as u16 - 1)));
        } else {
            self.layer(axis, position).for_each(|sites| sites.map(Site::new).for_each(&mut visit));
        }
    }

    /// The index in the image of the pixel at `site`.
    pub fn pixel(&self, site: Site) -> u32 {
        let row = &self.rows[self.rows.partition_point(|row| row.site <= site) - 1];
        row.pixel + u32::from(site.0 - row.site.0)
    }

    /// Tells the row of each of a rising series of sites. The frame counts to the first.
    #[inline]
    pub fn rows_of(&self) -> impl FnMut(Site) -> usize {
        let mut row = 0;
        move |site: Site| {
            while site.index() >= self.rows[row].site.index() + self.width() {
                row += 1;
            }
            row
        }
    }

    /// Tells the name in the whole image of each of a rising series of sites.
    #[inline]
    pub fn firsts_of(&self) -> impl FnMut(Site) -> First {
        let mut rows = self.rows_of();
        move |site| {
            let row = &self.rows[rows(site)];
            let step = site.0.checked_sub(row.site.0);
            step.map_or(First::FRAME, |step| First::of_pixel(row.pixel + u32::from(step)))
        }
    }

    /// The runs of pixels that the tile owns: their first site, and their indices in the image.
    pub fn owned(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let (skip, width) = (usize::from(self.axes[self.axes.len() - 1].seam[0]), self.width());
        self.rows.iter().filter(|row| row.owned).map(move |row| {
            (row.site.index() + skip, row.pixel as usize + skip..row.pixel as usize + width)
        })
    }

    /// The same runs in an array of the image's shape. Each is asked for a little before its turn.
    #[inline(always)]
    pub fn owned_in<'a, T: Word>(
        &self,
        array: Shared<'a, T>,
    ) -> impl Iterator<Item = (usize, &'a [T::Atomic])> {
        let mut later = self.owned().skip(2);
        self.owned().map(move |(site, pixels)| {
            later.next().into_iter().for_each(|(_, pixels)| prefetch(array.places(pixels)));
            (site, array.places(pixels))
        })
    }
}
