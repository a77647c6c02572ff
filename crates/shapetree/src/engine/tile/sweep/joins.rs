//! Sorts the links that the buds leave over into the order of their sweep.

use bytemuck::{Pod, Zeroable};

use crate::engine::batch;
use crate::engine::index::{Branch, Id, Place, Rank, Site};
use crate::engine::plane::{List, Plane};
use crate::engine::side::Side;
use crate::engine::tile::links::{Links, past_first};
use crate::engine::tile::rank::Ranks;
use crate::engine::tiling::Window;
use crate::{Result, memory, radix};

/// A link between the sets of two buds, at the pixel that has it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(8))]
pub(super) struct Join {
    pub ends: [Branch; 2],
    pub pixel: Site,
    pub rank: Rank,
}

/// The joins of one pair. There may be more than a plane holds.
#[derive(Default)]
pub(crate) struct Joins {
    /// For each side, in the order of its sweep, and then room for more.
    sorted: [Vec<Join>; 2],
    lengths: [usize; 2],
}

/// A counting sort of the pixels that have joins.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sorter {
    pixels: List<Site>,
    rank: Plane<Place, Rank>,
    links: Plane<Place>,
    /// For each of them, the place of its first join.
    place: Plane<Place, u32>,
    /// Those that have more than one. A loop over the links of all would be mispredicted.
    with_more: List<Place>,
    /// For each side and rank, the place of its first join.
    pub starts: [Plane<Rank, u32>; 2],
}

impl Joins {
    pub fn clear(&mut self) {
        self.lengths = [0; 2];
    }

    /// Lists the joins of one side. `rest` has the links that are left over at each site.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        (window, ranks, side): (&Window, &Ranks, Side),
        (rest, links): (&Plane<Site>, &Links),
        bud: &Plane<Site, Branch>,
        sorter: &mut Sorter,
    ) -> Result<()> {
        let of_frame = join_frame(window, ranks, side, bud)?;
        let len = sorter.sort((window, ranks, side), (rest, links), of_frame.len());
        let sorted = &mut self.sorted[side];
        memory::grow(sorted, len.saturating_sub(sorted.len()))?;
        self.lengths[side] = len;

        let sorted = &mut sorted[..len];
        if let Some(join) = of_frame.first() {
            let start = sorter.starts[side][join.rank] as usize;
            sorted[start..][..of_frame.len()].copy_from_slice(&of_frame);
        }
        let Sorter { pixels, rank, links: masks, place, with_more, .. } = sorter;
        // A place is loaded two turns early, so that no later load waits for it.
        let mut next = [place[Place(0)], place[Place(1)]];
        for at in pixels.ids() {
            let own;
            (own, next) = (next[0], [next[1], place.all()[at.index() + 2]]);
            let (pixel, rank) = (pixels[at], rank[at]);
            let ends = [bud[pixel], bud[links.lowest(pixel, masks[at])]];
            batch::store_whole(&mut sorted[own as usize], Join { ends, pixel, rank });
        }
        with_more.select(pixels.len(), |at| past_first(masks.all()[at]) != 0);
        for &at in with_more.iter() {
            let (pixel, rank, mut place) = (pixels[at], rank[at], place[at] as usize);
            place += usize::from(past_first(masks[at]) != masks[at]);
            links.for_each(pixel, past_first(masks[at]), |other| {
                sorted[place] = Join { ends: [bud[pixel], bud[other]], pixel, rank };
                place += 1;
            });
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn of(&self, side: Side) -> &[Join] {
        &self.sorted[side][..self.lengths[side]]
    }
}

impl Sorter {
    /// Finds the places of the joins, and returns their number. Within a rank they are in C order,
    /// and so those `of_frame` come first.
    #[inline(always)]
    fn sort(
        &mut self,
        (window, ranks, side): (&Window, &Ranks, Side),
        (rest, links): (&Plane<Site>, &Links),
        of_frame: usize,
    ) -> usize {
        let Self { pixels, rank, links: masks, place, starts, .. } = self;
        let starts = &mut starts[side];
        pixels.select(window.end(), |site| rest.all()[site] != 0);
        rank.tabulate(pixels.len(), |at| ranks.of[pixels[at]]);
        masks.tabulate(pixels.len(), |at| rest[pixels[at]]);
        // Each pixel's number of joins makes way for the number before it at its rank.
        links.count(pixels, masks.all(), place.all_mut());
        starts.all_mut()[..ranks.count].fill(0);
        starts[ranks.of[Site::FRAME]] = of_frame as u32;
        batch::for_each(&rank.all()[..pixels.len()], |at, rank| {
            starts[rank] += std::mem::replace(&mut place.all_mut()[at], starts[rank]);
        });
        let len = match side {
            Side::Upper => radix::sums_before(starts.all_mut()[..ranks.count].iter_mut().rev(), 0),
            Side::Lower => radix::sums_before(&mut starts.all_mut()[..ranks.count], 0),
        };
        place.update_by(&rank.all()[..pixels.len()], starts, |place, start| place + start);
        len as usize
    }
}

/// Joins the frame to the outermost pixels that come before it. Later ones link to its pads.
fn join_frame(
    window: &Window,
    ranks: &Ranks,
    side: Side,
    bud: &Plane<Site, Branch>,
) -> Result<Vec<Join>> {
    let (frame, rank, mut joins) = (Branch::of_frame(side), ranks.of[Site::FRAME], Vec::new());
    for (index, axis) in window.axes.iter().enumerate().filter(|_| ranks.framed) {
        for (_, position) in axis.seam.into_iter().zip([1, axis.len]).filter(|&(seam, _)| !seam) {
            memory::reserve(&mut joins, window.end() / (axis.len + 2))?;
            let mut last = frame;
            window.for_each_in_layer(index, position, |site| {
                let own = ranks.of[site];
                if own.is_level() & (side.height(own.0) > side.height(rank.0)) & (bud[site] != last)
                {
                    last = bud[site];
                    joins.push(Join { ends: [frame, last], pixel: Site::FRAME, rank });
                }
            });
        }
    }
    Ok(joins)
}
