//! Canonicalization (the paper's Algorithm 4).

use super::{FaceTree, faces};

/// Makes every face's parent the representative of a shape: of its own shape, or, if the face is
/// that representative, of the parent shape.
pub fn canonicalize<T: PartialEq>(tree: &mut FaceTree<T>) {
    let flat = faces::values(tree.sorted.flat());
    for &face in tree.sorted.order() {
        let parent = tree.parent[face as usize] as usize;
        let grandparent = tree.parent[parent];
        if flat[grandparent as usize] == flat[parent] {
            tree.parent[face as usize] = grandparent;
        }
    }
}
