//! Smaller trees.

use super::{Missing, Topology, Tree};
use crate::{Pixel, Result, memory};

impl<T: Pixel> Tree<T> {
    /// The tree of the nodes to `keep`, in the same order. The pixels and children of a removed
    /// node go to its nearest kept ancestor. The root always stays.
    pub fn simplify(&self, keep: &[bool]) -> Result<Self> {
        self.check_len("keep", keep.len())?;
        let kept = 1 + keep[1..].iter().filter(|&&keep| keep).count();
        let (mut parent, mut level) = (memory::with_capacity(kept)?, memory::with_capacity(kept)?);
        let mut number = memory::zeroed::<u32>(self.len())?;
        for (node, &above) in self.parent().iter().enumerate() {
            number[node] = number[above as usize];
            if node == 0 || keep[node] {
                parent.push(std::mem::replace(&mut number[node], level.len() as u32));
                level.push(self.level[node]);
            }
        }
        let (node_map, _) = self.paint(&number)?.into_raw_vec_and_offset();
        let missing = Missing {
            pixels: memory::collect(self.missing.pixels.iter().copied())?,
            values: memory::collect(self.missing.values.iter().copied())?,
        };
        let tree = Self::assemble(Topology::new(self.shape(), parent, node_map), level);
        let tree = Self { missing, spacing: self.spacing.clone(), ..tree };
        Ok(tree.with_origin(self.kind, &self.options))
    }
}
