//! Where the classes of the pixels wait for the last stage.

use super::class::Classes;
use super::order::Leaders;
use crate::engine::index::Class;
use crate::engine::tiling::{Tiling, Window};
use crate::parallel::{self, Shared, Word};
use crate::{Result, memory, radix};

/// What the last stage makes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Product {
    Tree,
    Pixels,
}

/// For each pixel, its class in the tile that owns it. Those of a tile of one class are never
/// written, and take no memory.
pub(crate) enum ClassMap {
    /// For a tree: in the image's order, and with room for the node map.
    InPlace(Vec<u32>),
    /// For pixels: tile after tile, each from its entry in `starts`.
    ByTile { classes: Vec<Class>, starts: Vec<usize> },
}

/// Where one tile writes.
pub(super) enum Share<'a> {
    InPlace(Shared<'a, u32>),
    Own(&'a mut [Class]),
}

impl ClassMap {
    pub(super) fn new(tiling: &Tiling, product: Product) -> Result<Self> {
        if product == Product::Tree {
            return Ok(Self::InPlace(memory::zeroed(tiling.lengths().iter().product())?));
        }
        let mut starts: Vec<_> =
            (0..tiling.len()).map(|tile| tiling.owned(tile)).chain([0]).collect();
        let total = radix::sums_before(&mut starts, 0);
        Ok(Self::ByTile { classes: memory::zeroed(total)?, starts })
    }

    /// One for each of the `tiles`.
    pub(super) fn shares(&mut self, tiles: usize) -> Vec<Share<'_>> {
        match self {
            Self::InPlace(map) => {
                let map = Shared::new(map);
                (0..tiles).map(|_| Share::InPlace(map)).collect()
            }
            Self::ByTile { classes, starts } => {
                let lengths = starts.windows(2).map(|ends| ends[1] - ends[0]);
                parallel::split(classes, lengths).map(Share::Own).collect()
            }
        }
    }

    /// The classes of the pixels that a tile owns, row after row.
    pub fn of_tile(&self, tile: usize) -> &[Class] {
        match self {
            Self::ByTile { classes, starts } => &classes[starts[tile]..starts[tile + 1]],
            Self::InPlace(_) => unreachable!("the plan was for a tree"),
        }
    }

    pub fn into_node_map(self) -> Vec<u32> {
        match self {
            Self::InPlace(map) => map,
            Self::ByTile { .. } => unreachable!("the plan was for pixels"),
        }
    }
}

impl Share<'_> {
    #[inline(never)]
    pub fn write(self, window: &Window, leaders: &Leaders, classes: &Classes) {
        let row = |site: usize| leaders.of.all()[site..].iter().map(|&leader| classes.of[leader]);
        match self {
            Self::InPlace(map) => {
                for (site, places) in window.owned_in(map) {
                    let places = places.iter().zip(row(site));
                    places.for_each(|(place, class)| u32::from(class.0).store(place));
                }
            }
            Self::Own(mut rest) => {
                for (site, pixels) in window.owned() {
                    let places = rest.split_off_mut(..pixels.len()).expect("it owns so many");
                    places.iter_mut().zip(row(site)).for_each(|(place, class)| *place = class);
                }
            }
        }
    }
}
