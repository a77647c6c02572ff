//! The attributes of chosen shapes, and their CSV.

use std::io::{self, Write};

use shapetree::attribute::{Attribute, Column, MeasureOptions};
use shapetree::ndarray::Array1;
use shapetree::{AnyArray, AnyTree, Level, Pixel, match_array, match_tree};

use crate::{Error, Result};

/// One row a chosen shape: `node`, `parent`, and one column a number, named as scikit-image's
/// `regionprops_table` names them.
#[derive(Clone, Debug)]
pub struct Table<'a> {
    pub(super) tree: &'a AnyTree,
    pub(super) keep: &'a [bool],
    /// Arrays in C order with one row a node, each with the names of its columns.
    blocks: Vec<(Vec<String>, AnyArray)>,
}

impl<'a> Table<'a> {
    /// Measures the nodes to `keep`. An attribute that is named twice counts once.
    pub fn new(
        tree: &'a AnyTree,
        keep: &'a [bool],
        attributes: &[Attribute],
        options: &MeasureOptions,
    ) -> Result<Self> {
        check_len(tree, "keep", keep.len())?;
        let mut distinct = Vec::new();
        for attribute in attributes {
            if !distinct.contains(attribute) {
                distinct.push(*attribute);
            }
        }
        let arrays = match_tree!(tree, tree => tree.attributes(&distinct, options))?;
        let blocks = distinct.iter().zip(arrays).map(|(each, array)| (each.columns(&array), array));
        Ok(Self { tree, keep, blocks: blocks.collect() })
    }

    /// Adds the column `extinction_<of>`, with one of `values` a node of the tree.
    pub fn with_extinction(mut self, of: &Column, values: Vec<f64>) -> Result<Self> {
        check_len(self.tree, "the column", values.len())?;
        self.blocks
            .push((vec![format!("extinction_{of}")], Array1::from(values).into_dyn().into()));
        Ok(self)
    }

    /// The nodes that have a row, in order.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        (0..self.keep.len()).filter(|&node| self.keep[node])
    }

    /// The names of the columns. They need no quoting in CSV, XML or JSON.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        let attributes = self.blocks.iter().flat_map(|(names, _)| names);
        ["node", "parent"].into_iter().chain(attributes.map(String::as_str))
    }

    /// The exact values of a row.
    pub(super) fn row(&self, node: usize) -> impl Iterator<Item = Level> {
        let cells = self.blocks.iter().flat_map(move |(names, array)| {
            (node * names.len()..(node + 1) * names.len()).map(move |cell| {
                match_array!(array, array => array.as_slice().expect("C order")[cell].to_level())
            })
        });
        [node as u32, self.tree.topology().parent()[node]].map(Level::from).into_iter().chain(cells)
    }

    /// Writes the line of names after `prefix`, which is for the caller's own columns.
    pub fn write_csv_header(&self, out: &mut dyn Write, prefix: &str) -> io::Result<()> {
        writeln!(out, "{prefix}{}", self.names().collect::<Vec<_>>().join(","))
    }

    /// Writes each row after `prefix`. Every number reads back exactly.
    pub fn write_csv_rows(&self, out: &mut dyn Write, prefix: &str) -> io::Result<()> {
        for node in self.nodes() {
            for (column, value) in self.row(node).enumerate() {
                write!(out, "{}{value}", if column == 0 { prefix } else { "," })?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

fn check_len(tree: &AnyTree, what: &str, len: usize) -> Result<()> {
    match tree.topology().len() {
        nodes if nodes == len => Ok(()),
        nodes => Err(Error::argument(format!(
            "{what} has {len} entries but the tree has {nodes} nodes: give one a node"
        ))),
    }
}
