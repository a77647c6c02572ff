//! Emersion (the paper's Algorithm 5).

use ndarray::{ArrayViewD, Slice};

use super::{FaceTree, faces};
use crate::grid::Extent;
use crate::{Error, Pixel, Result, Tree, memory};

/// Goes back to the image's own pixels, the *primary* faces: along each axis, every `step`-th
/// face once `margin` faces are left out at both ends.
///
/// `step` is 4 after interpolation and immersion, and 2 after immersion alone. `margin` is `step`
/// if there is a border, and 0 if not.
///
/// The paper makes a primary face the representative of each shape, and climbs from the others
/// until it meets a primary face or the root. A [`Tree`] has nodes apart from pixels, so here each
/// representative becomes a node, and nodes that own no primary face are climbed through.
pub fn emerge<T: Pixel>(tree: &FaceTree<T>, margin: usize, step: usize) -> Result<Tree<T>> {
    let flat = tree.sorted.flat();
    let fits = |&length: &usize| {
        margin < length.div_ceil(2) && (length - 2 * margin - 1).is_multiple_of(step)
    };
    if step == 0 || !flat.shape().iter().all(fits) {
        return Err(Error::argument(format!(
            "a margin of {margin} and a step of {step} do not fit faces of shape {:?}: give the \
             step of the subdivisions, and the same margin or none",
            flat.shape()
        )));
    }

    let mut node_of = memory::zeroed::<u32>(flat.len())?;
    let (mut parent, mut level) = (Vec::new(), Vec::new());
    for &face in tree.sorted.order() {
        let above = node_of[tree.parent[face as usize] as usize];
        node_of[face as usize] = above;
        if tree.is_representative(face) {
            memory::reserve(&mut parent, 1)?;
            memory::reserve(&mut level, 1)?;
            node_of[face as usize] = parent.len() as u32;
            parent.push(above);
            level.push(faces::values(flat)[face as usize]);
        }
    }

    let node_of = ArrayViewD::from_shape(flat.shape(), &node_of).expect("one node a face");
    let primary = node_of.slice_each_axis(|axis| {
        Slice::from(margin..axis.len - margin).step_by(step.min(axis.len) as isize)
    });
    let mut node_map = memory::with_capacity(Extent::new(primary.shape())?.pixels())?;
    primary.iter().for_each(|&node| node_map.push(node));
    Tree::numbered(primary.shape(), &parent, &level, node_map)
}
