//! The entry points that build trees: check the options, and prepare the image.

mod border;
mod doubt;
mod gaps;
pub(crate) mod grain;
mod missing;
mod prepared;
mod request;
mod rim;
mod survey;
#[cfg(test)]
mod tests;
mod width;

use ndarray::{ArrayRef, ArrayViewD, Dimension};

pub use doubt::border_doubt;
pub use missing::valid_pixels;
pub(crate) use prepared::{Prepared, in_c_order};
use request::{Goal, Request};
pub(crate) use survey::Survey;
pub(crate) use width::by_width;

use crate::engine::{Side, Sweep, Tiling};
use crate::grid::Image;
use crate::{
    Algorithm, Border, Connectivity, Error, Interpolation, Options, Pixel, Result, Tree, TreeKind,
    parallel,
};

/// Builds the tree of shapes of `image`.
///
/// ```
/// use shapetree::{Options, ndarray::array, tree_of_shapes};
///
/// let image = array![[0, 0, 0, 0], [0, 1, -1, 0], [0, 0, 0, 0]];
/// let tree = tree_of_shapes(&image, &Options::new())?;
/// assert_eq!(tree.parent(), [0, 0, 0]);
/// assert_eq!(tree.level(), [0, 1, -1]);
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn tree_of_shapes<T: Pixel, D: Dimension>(
    image: &ArrayRef<T, D>,
    options: &Options,
) -> Result<Tree<T>> {
    with_prepared(image.view().into_dyn(), options, |mut prepared| {
        let goal = Goal::Shapes(prepared.frame(options)?);
        finish(prepared, goal, TreeKind::Shapes, options)
    })
}

/// Builds the max-tree of `image`: the connected components of its upper level sets.
///
/// It has no border, exterior, interpolation or choice of algorithm: those options must keep
/// their defaults.
///
/// ```
/// use shapetree::{Connectivity, Options, max_tree, ndarray::array};
///
/// let image = array![[2u8, 0], [0, 1]];
/// assert_eq!(max_tree(&image, Connectivity::Direct, &Options::new())?.parent(), [0, 0, 0]);
/// assert_eq!(max_tree(&image, Connectivity::Full, &Options::new())?.parent(), [0, 0, 1]);
/// # Ok::<(), shapetree::Error>(())
/// ```
pub fn max_tree<T: Pixel, D: Dimension>(
    image: &ArrayRef<T, D>,
    connectivity: Connectivity,
    options: &Options,
) -> Result<Tree<T>> {
    component_tree(image, Side::Upper, connectivity, options)
}

/// Builds the min-tree of `image`: the connected components of its lower level sets. The
/// options are those of [`max_tree`].
pub fn min_tree<T: Pixel, D: Dimension>(
    image: &ArrayRef<T, D>,
    connectivity: Connectivity,
    options: &Options,
) -> Result<Tree<T>> {
    component_tree(image, Side::Lower, connectivity, options)
}

fn component_tree<T: Pixel, D: Dimension>(
    image: &ArrayRef<T, D>,
    side: Side,
    connectivity: Connectivity,
    options: &Options,
) -> Result<Tree<T>> {
    let kind =
        if side == Side::Upper { TreeKind::Max(connectivity) } else { TreeKind::Min(connectivity) };
    with_components(image.view().into_dyn(), options, |mut prepared| {
        prepared.fill_to_root(options, side)?;
        finish(prepared, Goal::Components(Sweep { side, connectivity }), kind, options)
    })
}

/// [`with_prepared`] for work on components, which refuses the options of a tree of shapes.
pub(crate) fn with_components<'a, T: Pixel, R: Send>(
    image: ArrayViewD<'a, T>,
    options: &Options,
    work: impl FnOnce(Prepared<'a, T>) -> Result<R> + Send,
) -> Result<R> {
    if options.interpolation != Interpolation::default()
        || options.border != Border::default()
        || options.exterior.is_some()
        || options.algorithm != Algorithm::default()
    {
        return Err(Error::argument(
            "a max-tree or a min-tree has no interpolation, border, exterior or algorithm, and nor \
             do its extrema: leave those options out",
        ));
    }
    with_prepared(image, options, work)
}

fn with_prepared<'a, T: Pixel, R: Send>(
    image: ArrayViewD<'a, T>,
    options: &Options,
    work: impl FnOnce(Prepared<'a, T>) -> Result<R> + Send,
) -> Result<R> {
    in_pool(Tiling::is_single(image.shape()), options, || work(Prepared::new(image, options)?))
}

/// Enters the thread pool once for all steps, since waking it takes as long as a small one.
fn in_pool<R: Send>(
    is_one_tile: bool,
    options: &Options,
    work: impl FnOnce() -> Result<R> + Send,
) -> Result<R> {
    parallel::check_threads(options.threads)?;
    parallel::run(options.threads, !is_one_tile, work)
}

fn finish<T: Pixel>(
    prepared: Prepared<'_, T>,
    goal: Goal<T::Key>,
    kind: TreeKind,
    options: &Options,
) -> Result<Tree<T>> {
    let build = by_width!(
        request::tree<K> as fn(&Request<'_, K>, &Image<'_, K>) -> Result<Tree<K>>,
        T::Key
    );
    let tree = build(&Request { goal, options }, &prepared.image())?;
    Ok(tree.retype(prepared.shape, prepared.missing).with_origin(kind, options))
}
