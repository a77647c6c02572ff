//! The outlines of the nodes of a 2-D tree.

use std::sync::mpsc;

use super::batches::Bands;
use super::corners::Walk;
use super::rings::{Draft, Rings, Tracer};
use crate::grid::Extent;
use crate::{Error, Result, Topology, memory, parallel};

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
        let mut points = Vec::new();
        let (sender, traced) = mpsc::channel();
        self.rings::<u32>(keep, &mut points, &|batch| drop(sender.send(batch)))?;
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

    /// The [`outlines`](Self::outlines) in batches, of which Python makes views while the next are
    /// traced. `take` gets them in no order. All their `points` go in the spare room of one new vector,
    /// since small ones would get no huge pages. It is no part of the API.
    #[doc(hidden)]
    pub fn rings<'a, C: From<u32> + Send>(
        &self,
        keep: &[bool],
        points: &'a mut Vec<[C; 2]>,
        take: &(dyn Fn(Rings<'a, C>) + Sync),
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
        self.in_parallel(move || {
            let bands = Bands::new(&Walk::new(self, keep, width)?)?;
            // A batch is worth its tracer, which is as wide as the image.
            let batches = bands.batches(parallel::CHUNK.max(width));
            let lengths = || batches.iter().map(|&(_, corners)| corners);
            *points = memory::with_capacity(lengths().sum())?;
            let trace = |batch: usize, room| {
                let (mut all, mut tracer) = (Draft::new(room), Tracer::new(width)?);
                let groups = batches[batch].0.clone();
                bands.for_each(groups, |outline, corners| {
                    tracer.trace(nodes[outline - 1], corners, &mut all)
                })?;
                take(all.finish());
                Ok(())
            };
            parallel::map(parallel::split(points.spare_capacity_mut(), lengths()), trace).map(drop)
        })
    }
}
