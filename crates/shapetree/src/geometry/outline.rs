//! The outlines of the nodes of a 2-D tree.

use super::{corners, rings};
use crate::grid::Extent;
use crate::{Error, Result, Topology, memory};

/// The boundary of a node's pixels, along their sides.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// The node.
    pub node: u32,
    /// One polygon for each piece whose pixels touch by their sides: its outer ring, then its
    /// holes. Together they are a valid GeoJSON `MultiPolygon`.
    ///
    /// A ring lists the pixel corners where it turns, as `[row, column]`; pixel (r, c) lies between
    /// the corners `[r, c]` and `[r + 1, c + 1]`. The last point joins the first, and none is
    /// repeated. With row 0 on top, outer rings run anticlockwise and holes clockwise.
    pub polygons: Vec<Vec<Vec<[u32; 2]>>>,
}

impl Topology {
    /// The outlines of the nodes to `keep` in a 2-D image, in node order, so outer ones first.
    ///
    /// They are nested as their nodes are. Rings can share sides and corners but never cross.
    /// Where two pixels of a node meet only at a corner, two rings touch there, so a ring never
    /// touches itself. The time is O((p + k) log p) for p pixels and k points in the result.
    ///
    /// ```
    /// use shapetree::{Options, ndarray::array, tree_of_shapes};
    ///
    /// let image = array![[0u8, 0, 0, 0], [0, 7, 7, 0], [0, 0, 0, 0]];
    /// let outlines = tree_of_shapes(&image, &Options::new())?.outlines(&[false, true])?;
    /// assert_eq!(outlines[0].node, 1);
    /// assert_eq!(outlines[0].polygons, [[[[1, 1], [2, 1], [2, 3], [1, 3]]]]);
    /// # Ok::<(), shapetree::Error>(())
    /// ```
    pub fn outlines(&self, keep: &[bool]) -> Result<Vec<Outline>> {
        let extent = Extent::new(self.shape())?;
        let ((&[_, width], _) | (_, &[_, width])) = (self.shape(), extent.lengths()) else {
            return Err(Error::argument(format!(
                "outlines are for 2-D images, not for the shape {:?}: take one slice",
                self.shape()
            )));
        };
        let (corners, ends) = corners::by_node(self, keep, width)?;
        let mut outlines = memory::with_capacity(keep.iter().filter(|&&keep| keep).count())?;
        let mut start = 0;
        for (node, end) in (0..).zip(ends).filter(|&(node, _)| keep[node as usize]) {
            outlines.push(Outline { node, polygons: rings::polygons(&corners[start..end])? });
            start = end;
        }
        Ok(outlines)
    }
}
