//! The hierarchical queue of the sorting step.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{Result, memory};

const NEVER_PUSHED: u32 = u32::MAX;
const END: u32 = u32::MAX - 1;

/// One list of faces a level, levels being ranks. It takes each face once.
///
/// The levels that hold faces wait in a heap on either side of the current one, so that the next
/// is found without a scan, however many levels there are.
pub(super) struct Queue {
    head: Vec<u32>,
    next: Vec<u32>,
    current: u32,
    above: BinaryHeap<Reverse<u32>>,
    below: BinaryHeap<u32>,
}

impl Queue {
    pub fn new(levels: usize, faces: usize, current: u32) -> Result<Self> {
        Ok(Self {
            head: memory::filled(levels, END)?,
            next: memory::filled(faces, NEVER_PUSHED)?,
            current,
            above: memory::with_capacity(levels)?.into(),
            below: memory::with_capacity(levels)?.into(),
        })
    }

    /// The paper's `deja_vu`.
    #[inline]
    pub fn has_seen(&self, face: u32) -> bool {
        self.next[face as usize] != NEVER_PUSHED
    }

    #[inline]
    pub fn push(&mut self, level: u32, face: u32) {
        let head = std::mem::replace(&mut self.head[level as usize], face);
        self.next[face as usize] = head;
        if head == END && level > self.current {
            self.above.push(Reverse(level));
        } else if head == END && level < self.current {
            self.below.push(level);
        }
    }

    /// A face of the current level. When there is none, the level moves to the nearest above that
    /// holds faces, or else to the nearest below: it must skip none in the direction that it takes.
    #[inline]
    pub fn pop(&mut self) -> Option<(u32, u32)> {
        if self.head[self.current as usize] == END {
            self.current = self.above.pop().map(|level| level.0).or_else(|| self.below.pop())?;
        }
        let face = self.head[self.current as usize];
        self.head[self.current as usize] = self.next[face as usize];
        Some((self.current, face))
    }
}
