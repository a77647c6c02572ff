//! The two JSON records of a tree file: how the tree was built, and what its image file said.

use std::fmt::Display;
use std::str::FromStr;

use serde_json::{Map, Value, json};
use shapetree::{Options, TreeKind};

use super::archive::invalid;
use crate::{Axis, Error, Format, Info, Result};

/// A JSON object whose entries are null or absent where they do not apply.
struct Record(Map<String, Value>);

impl Record {
    fn parse(text: &str) -> Result<Self> {
        serde_json::from_str(text).map(Self).map_err(invalid)
    }

    fn get<T>(&self, key: &str, read: impl FnOnce(&Value) -> Option<T>) -> Result<Option<T>> {
        let value = self.0.get(key).filter(|value| !value.is_null());
        let wrong = || invalid(format_args!("its {key} is not understood"));
        value.map(|value| read(value).ok_or_else(wrong)).transpose()
    }

    fn named<T: FromStr>(&self, key: &str) -> Result<Option<T>> {
        self.get(key, |value| value.as_str()?.parse().ok())
    }

    fn list<T>(&self, key: &str, item: fn(&Value) -> Option<T>) -> Result<Option<Vec<T>>> {
        self.get(key, |value| value.as_array()?.iter().map(item).collect())
    }
}

fn name(value: Option<impl Display>) -> Option<String> {
    value.map(|value| value.to_string())
}

pub(super) fn write_options(kind: TreeKind, options: &Options) -> Result<String> {
    let (kind, connectivity) = match kind {
        TreeKind::Shapes => ("shapes", None),
        TreeKind::Max(connectivity) => ("max", Some(connectivity)),
        TreeKind::Min(connectivity) => ("min", Some(connectivity)),
        TreeKind::Joint => ("joint", None),
        kind => return Err(Error::argument(format!("a tree of kind {kind:?} cannot be saved"))),
    };
    let record = json!({
        "kind": kind,
        "connectivity": name(connectivity),
        "interpolation": options.interpolation.to_string(),
        "border": options.border.to_string(),
        "exterior": options.exterior,
        "algorithm": options.algorithm.to_string(),
        "nan": options.nan.to_string(),
        "no_data": name(options.no_data),
    });
    Ok(record.to_string())
}

pub(super) fn read_options(text: &str) -> Result<(TreeKind, Options)> {
    let record = Record::parse(text)?;
    let connectivity = record.named("connectivity")?.unwrap_or_default();
    let kind = record.get("kind", |kind| match kind.as_str()? {
        "shapes" => Some(TreeKind::Shapes),
        "max" => Some(TreeKind::Max(connectivity)),
        "min" => Some(TreeKind::Min(connectivity)),
        "joint" => Some(TreeKind::Joint),
        _ => None,
    })?;
    let options = Options::new()
        .interpolation(record.named("interpolation")?.unwrap_or_default())
        .border(record.named("border")?.unwrap_or_default())
        .exterior(record.list("exterior", |index| index.as_u64()?.try_into().ok())?)
        .algorithm(record.named("algorithm")?.unwrap_or_default())
        .nan(record.named("nan")?.unwrap_or_default())
        .no_data(record.named("no_data")?);
    Ok((kind.unwrap_or_default(), options))
}

pub(super) fn write_source(info: &Info) -> String {
    let record = json!({
        "format": name(info.format),
        "axes": info.axes.iter().map(Axis::to_string).collect::<String>(),
        "spacing": info.spacing,
        "unit": info.unit,
        "no_data": name(info.no_data),
    });
    record.to_string()
}

pub(super) fn read_source(text: &str) -> Result<Info> {
    let record = Record::parse(text)?;
    let axes: String = record.named("axes")?.unwrap_or_default();
    Ok(Info {
        format: record.get("format", |name| Format::from_name(name.as_str()?))?,
        axes: axes.chars().map(Axis::from_letter).collect(),
        spacing: record.list("spacing", |size| size.as_f64().filter(|&size| size > 0.0))?,
        unit: record.named("unit")?,
        no_data: record.named("no_data")?,
        ..Info::default()
    })
}
