//! The stability of maximally stable extremal regions, on any tree.

use super::sweep::each;
use super::{Jumps, Levels};
use crate::{Error, Result, Topology};

/// How much each node grows, for its size, on the way up to its highest ancestor within `delta`.
/// Along a branch that both rises and falls, the distance is the sum of the contrasts.
pub(crate) struct Stability {
    pub delta: f64,
    pub growth: Vec<f64>,
}

impl Stability {
    pub fn new(tree: &Topology, levels: &Levels, area: &[u32], delta: Option<f64>) -> Result<Self> {
        check_delta(delta)?;
        let delta = delta.unwrap_or_else(|| levels.range().clamp(f64::MIN_POSITIVE, 1e290) / 51.0);
        // All steps beyond delta are alike. Cut short, they cannot drown the small ones.
        let step = |node| levels.rise(tree, node).abs().min(2.0 * delta);
        let mut distance = each(tree.len(), step)?;
        tree.propagate(&mut distance, |parent, child| *child += parent)?;
        let jumps = Jumps::new(tree)?;
        let growth = each(tree.len(), |node| {
            let near = |above: usize| distance[node] - distance[above] <= delta;
            let grown = area[jumps.highest(tree.parent(), node, near)];
            f64::from(grown - area[node]) / f64::from(area[node])
        })?;
        Ok(Self { delta, growth })
    }
}

pub(super) fn check_delta(delta: Option<f64>) -> Result<()> {
    match delta {
        Some(delta) if !(delta.is_finite() && delta > 0.0) => Err(Error::argument(format!(
            "cannot measure stability over a delta of {delta}: give a positive step in level"
        ))),
        _ => Ok(()),
    }
}
