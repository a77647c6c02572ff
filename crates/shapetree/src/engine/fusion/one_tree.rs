//! A max-tree or a min-tree: a pixel has one component, and so no other side to go to.

use super::two_trees::TwoTrees;
use super::{merged, slow};
use crate::engine::index::Branch;
use crate::engine::resolve::Resolved;
use crate::engine::side::{Pair, Sweep, Sweeps};
use crate::engine::tile::{Choices, Local, Product, Tuning};
use crate::engine::tiling::MAX_AXES;
use crate::grid::{Image, Key};
use crate::{Options, Result, Tree};

/// The max-tree or the min-tree of an image.
pub(crate) fn build<K: Key>(
    image: &Image<'_, K>,
    sweep: Sweep,
    options: &Options,
    tuning: Tuning,
) -> Result<Tree<K>> {
    if image.extent.ndim() > MAX_AXES {
        return slow::build(image, sweep, &options.monitor);
    }
    let mut sweeps = Sweeps::default();
    sweeps[Pair::Main][sweep.side] = Some(sweep.connectivity);
    Resolved::new(merged(image, None, (sweeps, choose, Product::Tree), options, tuning)?, TwoTrees)?
        .into_tree(None)
}

fn choose(local: &Local<'_>, Choices { picks, .. }: &mut Choices) -> Result<()> {
    let len = local.leaders.len();
    for side in local.sides(Pair::Main) {
        picks.branch.all_mut()[..len]
            .copy_from_slice(&local.swept[Pair::Main].branch[side].all()[..len]);
    }
    picks.other.all_mut()[..len].fill(Branch::NONE);
    local.witnesses(&mut picks.parent);
    Ok(())
}
