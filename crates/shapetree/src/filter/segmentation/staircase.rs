//! Among intervals that share a level, the one that widens a given interval the least.

use super::difference;
use crate::{Result, memory};

/// The lowest and highest level on a path.
#[derive(Clone, Copy)]
pub(super) struct Span {
    low: f64,
    high: f64,
}

impl Span {
    pub fn at(level: f64) -> Self {
        Self { low: level, high: level }
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn width(self) -> f64 {
        difference(self.high, self.low)
    }
}

/// The spans that hold no other, in order: both of their ends then increase.
#[derive(Default)]
pub(super) struct Staircase {
    steps: Vec<Span>,
    /// A segment tree of the least widths: the steps' own are its second half.
    least: Vec<f64>,
}

impl Staircase {
    /// Starts again with `spans`.
    pub fn rebuild(&mut self, spans: impl Iterator<Item = Span>) -> Result<()> {
        self.steps.clear();
        for span in spans {
            memory::reserve(&mut self.steps, 1)?;
            self.steps.push(span);
        }
        self.steps.sort_unstable_by(|a, b| a.high.total_cmp(&b.high).then(b.low.total_cmp(&a.low)));
        self.steps.dedup_by(|later, kept| later.low <= kept.low);

        let len = self.steps.len();
        self.least.clear();
        memory::reserve(&mut self.least, 2 * len)?;
        self.least.resize(len, 0.0);
        self.least.extend(self.steps.iter().map(|step| step.width()));
        for at in (1..len).rev() {
            self.least[at] = self.least[2 * at].min(self.least[2 * at + 1]);
        }
        Ok(())
    }

    /// The least width of `span` joined with a step.
    pub fn narrowest(&self, span: Span) -> f64 {
        // Steps before `start` widen it only downwards, so the last of them is their best; steps
        // from `end` on only upwards; those between cover it.
        let start = self.steps.partition_point(|step| step.high <= span.high);
        let end = self.steps.partition_point(|step| step.low < span.low);
        let ends = [start.wrapping_sub(1), end].into_iter().filter_map(|at| self.steps.get(at));
        let mut best = ends.map(|step| step.join(span).width()).fold(f64::INFINITY, f64::min);
        let (mut left, mut right) = (start + self.steps.len(), end + self.steps.len());
        while left < right {
            best = best.min(self.least[left]).min(self.least[right - 1]);
            (left, right) = (left.div_ceil(2), right / 2);
        }
        best
    }
}
