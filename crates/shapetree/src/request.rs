//! Picks a builder and runs it. All from here on is compiled once a pixel width.

use crate::component::{MAX_AXES, Numbering, Sweep, Tuning};
use crate::grid::{Coding, Exterior, Image, Key};
use crate::{Algorithm, Error, Options, Result, Tree, component, fusion, parallel, propagation};

/// Which tree to build.
pub(crate) enum Goal<K> {
    Shapes(Exterior<K>),
    Components(Sweep),
}

/// What a builder is asked for.
pub struct Request<'a, K> {
    pub(crate) goal: Goal<K>,
    pub(crate) options: &'a Options,
}

/// What a builder gives.
enum Built<K> {
    Tiled(Box<Numbering<K>>),
    Whole(Box<Tree<K>>),
}

impl<K: Key> Request<'_, K> {
    /// The tree, with the bits of pixels as its levels.
    pub(crate) fn tree(&self, image: &Image<'_, K>) -> Result<Tree<K>> {
        let mut tree = match self.build(image)? {
            Built::Tiled(numbering) => numbering.into_tree()?,
            Built::Whole(tree) => *tree,
        };
        self.decode(image.coding, tree.level_mut())?;
        Ok(tree)
    }

    /// The bits of the pixels that the grain filter gives.
    pub(crate) fn filter(&self, image: &Image<'_, K>, min_area: u64) -> Result<Vec<K>> {
        match self.build(image)? {
            Built::Tiled(numbering) => numbering.grain_filter(min_area, image.coding),
            Built::Whole(tree) => {
                let tree = tree.with_origin(Default::default(), self.options);
                let (mut keys, _) = tree.grain_filter(min_area)?.into_raw_vec_and_offset();
                self.decode(image.coding, &mut keys)?;
                Ok(keys)
            }
        }
    }

    fn decode(&self, coding: Coding, keys: &mut [K]) -> Result<()> {
        if coding == Coding::Unsigned {
            return Ok(());
        }
        parallel::for_each_chunk(self.options.threads, keys, |_, keys| coding.decode(keys))
    }

    fn build(&self, image: &Image<'_, K>) -> Result<Built<K>> {
        let (options, fits) = (self.options, image.extent.ndim() <= MAX_AXES);
        let (tiled, whole) =
            (|built| Built::Tiled(Box::new(built)), |built| Built::Whole(Box::new(built)));
        let exterior = match self.goal {
            Goal::Components(sweep) if fits => {
                return component::build(image, sweep, options, Tuning::default()).map(tiled);
            }
            Goal::Components(sweep) => {
                return component::slow::build(image, sweep, &options.monitor).map(whole);
            }
            Goal::Shapes(exterior) => exterior,
        };
        let frame = match exterior {
            _ if !fits => Err(format!("at most {MAX_AXES} axes longer than 1")),
            Exterior::Frame(level) => Ok(Some(level)),
            Exterior::Pixel(0) => Ok(None),
            Exterior::Pixel(_) => Err("only a border or the first pixel as the exterior".into()),
        };
        match (options.algorithm, frame) {
            (Algorithm::Auto | Algorithm::Fusion, Ok(frame)) => {
                fusion::build(image, frame, options, Tuning::default()).map(tiled)
            }
            (Algorithm::Fusion, Err(need)) => Err(Error::argument(format!(
                "fusion takes {need}: set the algorithm to auto or propagation"
            ))),
            _ => propagation::build(image, options.interpolation, exterior, &options.monitor)
                .map(whole),
        }
    }
}
