//! The outlines of the nodes of a 2-D tree.

use std::sync::mpsc;

use super::corners::Corners;
use super::rings::{Rings, Tracer};
use crate::grid::Extent;
use crate::{Error, Result, Topology, memory, parallel};

/// What an outline costs whoever takes it, in corners.
const OUTLINE: usize = 32;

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
        let (sender, traced) = mpsc::channel();
        self.rings::<u32>(keep, &|batch| drop(sender.send(batch)))?;
        let mut batches: Vec<_> = traced.try_iter().collect();
        batches.sort_unstable_by_key(|batch| batch.rings.first().map(|ring| ring.node));
        let mut outlines = memory::with_capacity(keep.iter().filter(|&&keep| keep).count())?;
        for Rings { rings, points } in batches {
            for of_node in rings.chunk_by(|a, b| a.node == b.node) {
                let mut polygons = Vec::new();
                for ring in of_node {
                    if ring.polygon == polygons.len() {
                        memory::push(&mut polygons, Vec::new())?;
                    }
                    let points = memory::collect(points[ring.points.clone()].iter().copied())?;
                    memory::push(&mut polygons[ring.polygon], points)?;
                }
                outlines.push(Outline { node: of_node[0].node, polygons });
            }
        }
        Ok(outlines)
    }

    /// The [`outlines`](Self::outlines) in a few large arrays, of which Python makes views while
    /// the next are traced. `take` gets them in no order. It is no part of the API.
    #[doc(hidden)]
    pub fn rings<C: From<u32> + Send>(
        &self,
        keep: &[bool],
        take: &(dyn Fn(Rings<C>) + Sync),
    ) -> Result<()> {
        self.check_len("keep", keep.len())?;
        let extent = Extent::new(self.shape())?;
        let ((&[_, width], _) | (_, &[_, width])) = (self.shape(), extent.lengths()) else {
            return Err(Error::argument(format!(
                "outlines are for 2-D images, not for the shape {:?}: take one slice",
                self.shape()
            )));
        };
        let mut nodes = memory::with_capacity(keep.iter().filter(|&&keep| keep).count())?;
        nodes.extend((0u32..).zip(keep).filter_map(|(node, &keep)| keep.then_some(node)));
        self.in_parallel(|| {
            let corners = Corners::new(self, keep, width)?;
            // A batch is worth its tracer, which is as wide as the image.
            let (ends, size) = (&corners.ends, parallel::CHUNK.max(width));
            let (mut first, mut batches) = (1, Vec::new());
            for last in 1..=nodes.len() {
                let work = ends[last] - ends[first - 1] + OUTLINE * (last - first);
                if work >= size || last == nodes.len() {
                    batches.push(first..last + 1);
                    first = last + 1;
                }
            }
            let trace = |_, outlines: std::ops::Range<usize>| {
                let points =
                    memory::with_capacity(ends[outlines.end - 1] - ends[outlines.start - 1])?;
                let (mut all, mut tracer) =
                    (Rings { rings: Vec::new(), points }, Tracer::new(width)?);
                for outline in outlines {
                    tracer.trace(nodes[outline - 1], corners.of(outline), &mut all)?;
                }
                take(all);
                Ok(())
            };
            parallel::map(batches, trace).map(drop)
        })
    }
}
