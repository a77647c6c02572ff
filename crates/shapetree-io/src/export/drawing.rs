//! The outlines of chosen shapes, with their attributes.

use shapetree::geometry::Outline;

use super::Table;
use crate::Result;

/// The shapes of a [`Table`] as closed outlines along the sides of their pixels: nested, never
/// crossing, the outer first. The image must be 2-D.
#[derive(Clone, Debug)]
pub struct Drawing<'a> {
    pub(super) table: Table<'a>,
    pub(super) outlines: Vec<Outline>,
}

impl<'a> Drawing<'a> {
    /// Traces the shapes.
    pub fn new(table: Table<'a>) -> Result<Self> {
        Ok(Self { outlines: table.tree.topology().outlines(table.keep)?, table })
    }
}
