//! Outlines as GeoJSON.

use std::io::{self, Write};

use shapetree::Level;

use super::Drawing;
use crate::Info;

/// Pixel coordinates, as a transform in GDAL's order: x is the column and y the row.
const PIXELS: [f64; 6] = [0.0, 1.0, 0.0, 0.0, 0.0, 1.0];

impl Drawing<'_> {
    /// Writes a `FeatureCollection`, with each shape's row of the table as its properties.
    ///
    /// The coordinates are those of the map if `info` comes from a GeoTIFF, and else the column
    /// and the row. A `crs` member names the map's system. Outer rings run anticlockwise.
    /// A number that is not finite is `null`.
    pub fn write_geojson(&self, out: &mut dyn Write, info: &Info) -> io::Result<()> {
        let transform = info.geo_transform().filter(|all| all.iter().all(|v| v.is_finite()));
        write!(out, r#"{{"type":"FeatureCollection","#)?;
        if let Some(code) = transform.and(info.epsg()) {
            let name = format_args!("urn:ogc:def:crs:EPSG::{code}");
            write!(out, r#""crs":{{"type":"name","properties":{{"name":"{name}"}}}},"#)?;
        }
        write!(out, r#""features":["#)?;
        for (i, outline) in self.outlines.iter().enumerate() {
            let node = outline.node as usize;
            writeln!(out, "{}", if i == 0 { "" } else { "," })?;
            write!(out, r#"{{"type":"Feature","properties":{{"#)?;
            let cells = self.table.names().zip(self.table.row(node));
            separated(out, cells, |out, (name, value)| match value {
                Level::Float(value) if !value.is_finite() => write!(out, r#""{name}":null"#),
                _ => write!(out, r#""{name}":{value}"#),
            })?;
            write!(out, r#"}},"geometry":"#)?;
            write_geometry(out, &outline.polygons, transform.unwrap_or(PIXELS))?;
            write!(out, "}}")?;
        }
        writeln!(out, "\n]}}")
    }
}

type Polygon = Vec<Vec<[u32; 2]>>;

fn write_geometry(out: &mut dyn Write, polygons: &[Polygon], t: [f64; 6]) -> io::Result<()> {
    // Outer rings come anticlockwise with the rows running down, which a map's y does not.
    let mirrored = t[1] * t[5] - t[2] * t[4] > 0.0;
    let polygon = |out: &mut dyn Write, rings: &Polygon| {
        array(out, rings, |out, ring| {
            let place = |i| if mirrored { ring.len() - i } else { i } % ring.len();
            array(out, (0..=ring.len()).map(place), |out, i| {
                let [row, column] = ring[i].map(f64::from);
                let [x, y] = [0, 3].map(|at| t[at] + column * t[at + 1] + row * t[at + 2]);
                write!(out, "[{x},{y}]")
            })
        })
    };
    if let [rings] = polygons {
        write!(out, r#"{{"type":"Polygon","coordinates":"#)?;
        polygon(out, rings)?;
    } else {
        write!(out, r#"{{"type":"MultiPolygon","coordinates":"#)?;
        array(out, polygons, polygon)?;
    }
    write!(out, "}}")
}

fn array<T>(
    out: &mut dyn Write,
    items: impl IntoIterator<Item = T>,
    write: impl Fn(&mut dyn Write, T) -> io::Result<()>,
) -> io::Result<()> {
    write!(out, "[")?;
    separated(out, items, write)?;
    write!(out, "]")
}

fn separated<T>(
    out: &mut dyn Write,
    items: impl IntoIterator<Item = T>,
    write: impl Fn(&mut dyn Write, T) -> io::Result<()>,
) -> io::Result<()> {
    items.into_iter().enumerate().try_for_each(|(i, item)| {
        out.write_all(if i == 0 { b"" } else { b"," })?;
        write(out, item)
    })
}
