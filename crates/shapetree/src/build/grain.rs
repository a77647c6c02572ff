//! What [`Tree::grain_filter`](crate::Tree::grain_filter) gives for the tree of shapes, which need
//! not be made in full.

use std::borrow::Cow;

use ndarray::{ArrayD, ArrayViewD};

use super::request::{self, Goal, Request};
use super::{Prepared, by_width, in_pool, with_prepared};
use crate::engine::Tiling;
use crate::grid::{Coding, Extent};
use crate::tree::Tally;
use crate::{Options, Pixel, Result};

/// The result is in C order.
pub(crate) fn of_view<T: Pixel>(
    image: ArrayViewD<'_, T>,
    min_area: u64,
    options: &Options,
    tally: Option<&mut Tally>,
) -> Result<ArrayD<T>> {
    with_prepared(image, options, |prepared| filter(prepared, min_area, options, tally))
}

/// The result takes the memory and the order of `image` where it can.
pub(crate) fn of_owned<T: Pixel>(
    image: ArrayD<T>,
    min_area: u64,
    options: &Options,
    tally: &mut Tally,
) -> Result<ArrayD<T>> {
    in_pool(Tiling::is_single(image.shape()), options, || {
        filter(Prepared::owning(image, options)?, min_area, options, Some(tally))
    })
}

fn filter<T: Pixel>(
    mut prepared: Prepared<'_, T>,
    min_area: u64,
    options: &Options,
    tally: Option<&mut Tally>,
) -> Result<ArrayD<T>> {
    type Filter<K> = fn(
        &Request<'_, K>,
        (Cow<'_, [K]>, Coding, &Extent),
        u64,
        Option<&mut Tally>,
    ) -> Result<Vec<K>>;
    let request = Request { goal: Goal::Shapes(prepared.frame(options)?), options };
    let filter = by_width!(request::filter<K> as Filter<K>, T::Key);
    let (bits, extent) = prepared.give_bits();
    let bits = filter(&request, (bits, T::CODING, extent), min_area, tally)?;
    let mut pixels: Vec<T> = bits.into_iter().map(T::from_raw).collect();
    prepared.restore(&mut pixels);
    let filtered = ArrayD::from_shape_vec(prepared.shape, pixels).expect("as many as came in");
    Ok(if prepared.is_reversed { filtered.reversed_axes() } else { filtered })
}
