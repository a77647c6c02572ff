//! Outlines as SVG.

use std::cmp::Ordering;
use std::io::{self, Write};

use shapetree::match_tree;

use super::Drawing;

const STYLE: &str = "path { fill: none; stroke: #808080; vector-effect: non-scaling-stroke } \
    .bright { stroke: #d95f02 } .dark { stroke: #1f78b4 }";

impl Drawing<'_> {
    /// Writes a picture of the image's size, one unit a pixel. Each shape is a `path` of the class
    /// `bright`, `dark` or `root`, with its row of the table in `data-` attributes.
    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        let topology = self.table.tree.topology();
        let [height, width] = plane(topology.shape());
        writeln!(
            out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\">\n<style>{STYLE}</style>"
        )?;
        for outline in &self.outlines {
            let node = outline.node as usize;
            let parent = topology.parent()[node] as usize;
            let order =
                match_tree!(self.table.tree, t => t.level()[node].partial_cmp(&t.level()[parent]));
            let class = match order {
                _ if node == 0 => "root",
                Some(Ordering::Less) => "dark",
                _ => "bright",
            };
            write!(out, "<path class=\"{class}\"")?;
            for (name, value) in self.table.names().zip(self.table.row(node)) {
                write!(out, " data-{name}=\"{value}\"")?;
            }
            write!(out, " d=\"")?;
            outline.polygons.iter().flatten().try_for_each(|ring| write_ring(out, ring))?;
            writeln!(out, "\"/>")?;
        }
        writeln!(out, "</svg>")
    }
}

/// The height and width of the outlines' grid. Beyond two axes, those of length 1 do not count.
fn plane(shape: &[usize]) -> [usize; 2] {
    shape.try_into().unwrap_or_else(|_| {
        let mut long = shape.iter().copied().filter(|&length| length > 1).rev();
        let width = long.next().unwrap_or(1);
        [long.next().unwrap_or(1), width]
    })
}

fn write_ring(out: &mut dyn Write, ring: &[[u32; 2]]) -> io::Result<()> {
    write!(out, "M{} {}", ring[0][1], ring[0][0])?;
    for ([row_before, _], [row, column]) in ring.iter().zip(&ring[1..]) {
        if row == row_before { write!(out, "H{column}") } else { write!(out, "V{row}") }?;
    }
    write!(out, "Z")
}
