//! The entry points that build trees: check the options, make keys, pick a builder.

use ndarray::{ArrayRef, Dimension};

use crate::component::{MAX_AXES, Side, Sweep, Tuning};
use crate::grid::{Exterior, Image, Key, Prepared};
use crate::parallel::check_threads;
use crate::{
    Algorithm, Border, Connectivity, Error, Interpolation, Nan, Options, Pixel, Result, Tree,
    TreeKind, component, fusion, propagation,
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
    check_threads(options.threads)?;
    let mut prepared = Prepared::new(image.view().into_dyn(), options)?;
    let goal = Goal::Shapes(prepared.frame(options)?);
    finish(prepared, goal, TreeKind::Shapes, options)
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
    check_threads(options.threads)?;
    if options.interpolation != Interpolation::default()
        || options.border != Border::default()
        || options.exterior.is_some()
        || options.algorithm != Algorithm::default()
    {
        return Err(Error::argument(
            "a max-tree or a min-tree has no interpolation, border, exterior or algorithm: leave \
             those options out",
        ));
    }
    let mut prepared = Prepared::new(image.view().into_dyn(), options)?;
    let mut root = T::default().key();
    if options.nan == Nan::Border {
        root = prepared.extreme(options, if side == Side::Upper { Ord::min } else { Ord::max });
    }
    prepared.fill(options, root)?;
    let kind =
        if side == Side::Upper { TreeKind::Max(connectivity) } else { TreeKind::Min(connectivity) };
    finish(prepared, Goal::Components(Sweep { side, connectivity }), kind, options)
}

fn finish<T: Pixel>(
    prepared: Prepared<'_, T>,
    goal: Goal<T::Key>,
    kind: TreeKind,
    options: &Options,
) -> Result<Tree<T>> {
    let tree = Key::build(&prepared.image(), &Request { goal, options })?;
    Ok(tree.decode(prepared.shape, prepared.missing).with_origin(kind, options))
}

/// Which tree to build.
enum Goal<K> {
    Shapes(Exterior<K>),
    Components(Sweep),
}

/// What a builder is asked for.
pub struct Request<'a, K> {
    goal: Goal<K>,
    options: &'a Options,
}

pub(crate) fn on_keys<K: Key>(image: &Image<'_, K>, request: &Request<'_, K>) -> Result<Tree<K>> {
    let options = request.options;
    let exterior = match request.goal {
        Goal::Components(sweep) => {
            return component::build(image, sweep, options, Tuning::default());
        }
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
    match (options.algorithm, frame) {
        (Algorithm::Auto | Algorithm::Fusion, Ok(frame)) => {
            fusion::build(image, frame, options, Tuning::default())
        }
        (Algorithm::Fusion, Err(need)) => Err(Error::argument(format!(
            "fusion takes {need}: set the algorithm to auto or propagation"
        ))),
        _ => propagation::build(image, options.interpolation, exterior, &options.monitor),
    }
}
