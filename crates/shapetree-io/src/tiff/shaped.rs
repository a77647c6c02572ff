//! tifffile's description: JSON with the shape of the array, and perhaps its axes.

use serde_json::{Map, Value, json};

use super::geometry::Geometry;
use super::layout::{Layout, product};
use super::series::{Calibration, Series};
use crate::Axis;
use crate::npy::MAX_AXES;

/// A key of this crate's own: the size of a pixel along each axis but the channels.
const SPACING: &str = "pixel_spacing";

pub(super) fn is_shaped(description: &str) -> bool {
    description.starts_with('{') && description.contains("\"shape\"")
}

/// Gives `series` its axes, if the description is of this kind and still fits the pages.
pub(super) fn read(description: &str, series: &mut Series) -> Option<()> {
    let mut record: Map<String, Value> = serde_json::from_str(description).ok()?;
    let lengths = record.get("shape")?.as_array()?.iter().map(|v| v.as_u64()?.try_into().ok());
    let shape = lengths.collect::<Option<Vec<usize>>>().filter(|shape| shape.len() <= MAX_AXES)?;
    let (len, page) = (product(shape.clone()), Layout(series.geometry.axes()).len());
    let one_directory = record.remove("truncated") == Some(true.into()) && series.pages.len() == 1;
    let count = if one_directory { len / page } else { series.pages.len() };
    let named = record.get("axes").and_then(Value::as_str).map(str::to_uppercase);
    let named = named
        .filter(|axes| axes.len() == shape.len() && axes.chars().all(|c| c.is_ascii_uppercase()));
    let mut layout = match named {
        Some(letters) => Layout(letters.chars().zip(shape).collect()),
        None => unnamed(&shape, &series.geometry)?,
    };
    let whole = product([count, page]);
    if len == 0 || !len.is_multiple_of(page) || !whole.is_multiple_of(len) {
        return None;
    }
    if len < whole {
        // The same array was appended several times, each with its own description.
        layout.0.insert(0, ('Q', whole / len));
    }
    if let Some(sizes) = record.get(SPACING).and_then(Value::as_array) {
        let sizes = layout.axes().into_iter().zip(sizes.iter().map(Value::as_f64)).collect();
        let unit = record.get("unit").and_then(Value::as_str).map(String::from);
        series.calibration = Calibration { sizes, unit };
    }
    if one_directory {
        series.descriptions = Some(vec![to_text(record)]);
    }
    series.layout = layout;
    Some(())
}

/// Names the axes of an array that ends in those of a page, give or take axes of length 1.
fn unnamed(shape: &[usize], geometry: &Geometry) -> Option<Layout> {
    let samples = geometry.axes().into_iter().position(|axis| axis.0 == 'S');
    let samples = match samples {
        None => None,
        Some(at) => {
            let after = product(geometry.axes()[at + 1..].iter().map(|axis| axis.1));
            let fits = |&i: &usize| {
                shape[i] == geometry.samples && product(shape[i + 1..].iter().copied()) == after
            };
            Some((0..shape.len()).find(fits)?)
        }
    };
    let mut letters: Vec<char> = Axis::plain(shape.len() - usize::from(samples.is_some()))
        .iter()
        .map(Axis::letter)
        .collect();
    if let Some(at) = samples {
        letters.insert(at, 'S');
    }
    Some(Layout(letters.into_iter().zip(shape.iter().copied()).collect()))
}

pub(super) fn describe(layout: &Layout, spacing: Option<&[f64]>, unit: Option<&str>) -> String {
    let letters: String = layout.0.iter().map(|axis| axis.0).collect();
    let unit = unit.map(crate::unit::ascii);
    let entries = [
        ("shape", json!(layout.shape())),
        ("axes", json!(letters)),
        (SPACING, json!(spacing)),
        ("unit", json!(unit)),
    ];
    let entries = entries.into_iter().filter(|entry| !entry.1.is_null());
    to_text(entries.map(|(key, value)| (key.into(), value)).collect())
}

fn to_text(record: Map<String, Value>) -> String {
    Value::Object(record).to_string()
}
