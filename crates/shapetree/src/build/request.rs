//! Picks a builder and runs it. All from here on is compiled once a pixel width.

use std::borrow::Cow;

use crate::engine::{self, MAX_AXES, Sweep, Tuning, fusion};
use crate::grid::{Coding, Extent, Exterior, Image, Key};
use crate::tree::Tally;
use crate::{Algorithm, Error, Interpolation, Options, Result, Tree, parallel, propagation};

/// Which tree to build.
pub(crate) enum Goal<K> {
    Shapes(Exterior<K>),
    Components(Sweep),
}

/// What a builder is asked for.
pub(crate) struct Request<'a, K> {
    pub(crate) goal: Goal<K>,
    pub(crate) options: &'a Options,
}

enum Builder<K> {
    /// With the level of the frame, if there is one.
    Fusion(Option<K>),
    Propagation(Exterior<K>),
    Components(Sweep),
}

/// The tree, with the bits of pixels as its levels.
pub(super) fn tree<K: Key>(request: &Request<'_, K>, image: &Image<'_, K>) -> Result<Tree<K>> {
    let (options, tuning) = (request.options, Tuning::for_image(image.bits.len()));
    let mut tree = match builder(request, image)? {
        Builder::Fusion(frame) => fusion::build(image, frame, options, tuning),
        Builder::Propagation(exterior) => {
            propagation::build(image, options.interpolation, exterior, &options.monitor)
        }
        Builder::Components(sweep) => engine::build(image, sweep, options, tuning),
    }?;
    if image.coding != Coding::Unsigned {
        let decode = |_, keys: &mut [K]| image.coding.decode(keys);
        parallel::for_each_chunk(options.threads, tree.level_mut(), decode)?;
    }
    Ok(tree)
}

/// The bits of the pixels that the grain filter gives, in the memory of the `bits` if they are owned.
pub(super) fn filter<K: Key>(
    request: &Request<'_, K>,
    (bits, coding, extent): (Cow<'_, [K]>, Coding, &Extent),
    min_area: u64,
    tally: Option<&mut Tally>,
) -> Result<Vec<K>> {
    let image = &Image { bits: &bits, coding, extent };
    match builder(request, image)? {
        Builder::Fusion(frame) if request.options.interpolation != Interpolation::SelfDual => {
            let tuning = Tuning::for_image(image.bits.len());
            let resolved = fusion::for_areas(image, frame, request.options, tuning)?;
            let room = if let Cow::Owned(bits) = bits { Some(bits) } else { None };
            resolved.grain_filter(min_area, (coding, room), tally)
        }
        _ => {
            // Its levels are bits, which must not be taken for the no-data value.
            let options = request.options.clone().no_data(None);
            let tree = tree(request, image)?.with_origin(Default::default(), &options);
            Ok(tree.grain_filter_counting(min_area, tally)?.into_raw_vec_and_offset().0)
        }
    }
}

fn builder<K: Key>(request: &Request<'_, K>, image: &Image<'_, K>) -> Result<Builder<K>> {
    let exterior = match request.goal {
        Goal::Components(sweep) => return Ok(Builder::Components(sweep)),
        Goal::Shapes(exterior) => exterior,
    };
    let frame = match exterior {
        _ if image.extent.ndim() > MAX_AXES => {
            Err(format!("at most {MAX_AXES} axes longer than 1"))
        }
        Exterior::Frame(level) => Ok(Some(level)),
        Exterior::Pixel(0) => Ok(None),
        Exterior::Pixel(_) => Err("only a border or the first pixel as the exterior".into()),
    };
    match (request.options.algorithm, frame) {
        (Algorithm::Auto | Algorithm::Fusion, Ok(frame)) => Ok(Builder::Fusion(frame)),
        (Algorithm::Fusion, Err(need)) => Err(Error::argument(format!(
            "fusion takes {need}: set the algorithm to auto or propagation"
        ))),
        _ => Ok(Builder::Propagation(exterior)),
    }
}
