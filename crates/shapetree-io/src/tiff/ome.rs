//! OME-TIFF's description: XML that says which page is which plane.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use roxmltree::{Document, Node};
use shapetree::{Choice, PixelType};

use super::directory::Directory;
use super::geometry::Geometry;
use super::layout::{Layout, product};
use super::series::{Calibration, Series, pick};
use crate::{Axis, Error, Result, unit};

const SCHEMA: &str = "http://www.openmicroscopy.org/Schemas/OME/2016-06";
const SIZES: [(Axis, &str); 4] = [
    (Axis::X, "PhysicalSizeX"),
    (Axis::Y, "PhysicalSizeY"),
    (Axis::Z, "PhysicalSizeZ"),
    (Axis::Time, "TimeIncrement"),
];

pub(super) fn is_ome(description: &str) -> bool {
    let text = description.trim_start_matches('\u{feff}').trim_start();
    text.starts_with('<') && (text.contains("<OME") || text.contains(":OME"))
}

fn children<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

fn invalid(what: &str) -> Error {
    Error::corrupt(format_args!("its OME description has no valid {what}"))
}

fn count(node: Node<'_, '_>, name: &str) -> Result<Option<usize>> {
    node.attribute(name).map(|text| text.trim().parse().map_err(|_| invalid(name))).transpose()
}

/// An image of the description, as far as this file holds it.
struct Planes<'a> {
    image: Node<'a, 'a>,
    pixels: Node<'a, 'a>,
    series: Series,
    /// Whether no plane is in another file.
    whole: bool,
}

/// The image numbered `choice`. A lone page needs no description, and may have none.
pub(super) fn read(
    xml: &str,
    directories: &[Directory],
    choice: Option<&str>,
) -> Result<Option<Series>> {
    let parsed = Document::parse(xml);
    let document =
        parsed.map_err(|error| Error::corrupt(format_args!("OME description: {error}")))?;
    let root = document.root_element();
    let images =
        children(root, "Image").filter_map(|image| Planes::of(image, directories).transpose());
    let images = images.collect::<Result<Vec<_>>>()?;
    if images.is_empty() {
        let elsewhere = Error::unsupported("an OME-TIFF whose axes are described in another file");
        return if directories.len() == 1 { Ok(None) } else { Err(elsewhere) };
    }
    let Planes { image, pixels, mut series, whole } =
        pick(images, choice, |planes| &planes.series)?;

    let unit_of = |name: &str| pixels.attribute(&*format!("{name}Unit")).unwrap_or("µm");
    let unit = SIZES[..3].iter().find(|size| pixels.has_attribute(size.1)).map(|s| unit_of(s.1));
    let size = |(axis, name): (Axis, &str)| {
        let size = pixels.attribute(name).and_then(|text| text.trim().parse().ok());
        (
            axis,
            if axis == Axis::Time { size } else { unit::convert(size, Some(unit_of(name)), unit) },
        )
    };
    series.calibration = Calibration { sizes: SIZES.map(size).into(), unit: unit.map(Into::into) };
    series.measured = true;
    series.descriptions = Some(vec![match whole {
        true => narrowed(xml, image, pixels, series.pages.len()),
        false => describe(&series.layout, series.geometry.kind()?, &series.calibration),
    }]);
    Ok(Some(series))
}

impl<'a> Planes<'a> {
    fn of(image: Node<'a, 'a>, directories: &[Directory]) -> Result<Option<Self>> {
        let Some(pixels) = children(image, "Pixels").next() else { return Ok(None) };
        let runs = own_runs(pixels)?;
        let page = |run: &Node<'_, '_>| Ok::<_, Error>(count(*run, "IFD")?.unwrap_or(0));
        let Some(first) = runs.first().map(page).transpose()? else { return Ok(None) };
        let geometry = Geometry::of(directories.get(first).ok_or_else(Error::truncated)?)?;
        let axes = axes(pixels, geometry.samples)?;
        let total = product(axes.map(|axis| axis.1));

        let mut planes = BTreeMap::new();
        for run in &runs {
            let mut start = 0usize;
            for (letter, length) in axes {
                let first = count(*run, &format!("First{letter}"))?.unwrap_or(0);
                start = start.saturating_mul(length).saturating_add(first);
            }
            let unsaid = if run.has_attribute("IFD") { 1 } else { total };
            let len = count(*run, "PlaneCount")?.or(count(*run, "NumPlanes")?);
            let (page, len) = (page(run)?, len.filter(|&len| len > 0).unwrap_or(unsaid));
            if page.saturating_add(len) > directories.len() {
                return Err(Error::truncated());
            }
            for (plane, page) in (start..total).zip(page..page + len) {
                if planes.insert(plane, page).is_some()
                    || Geometry::of(&directories[page])? != geometry
                {
                    return Err(invalid("list of planes"));
                }
            }
        }
        // The planes of one file of a set are read if they form a block, such as one channel.
        let present = |axis: usize| {
            let stride = product(axes[axis + 1..].iter().map(|axis| axis.1));
            let places: BTreeSet<_> =
                planes.keys().map(|plane| plane / stride % axes[axis].1).collect();
            (axes[axis].0, places.len())
        };
        let present = [0, 1, 2].map(present);
        if planes.is_empty() || product(present.map(|axis| axis.1)) != planes.len() {
            return Err(Error::unsupported("an OME-TIFF with missing planes"));
        }
        let layout = Layout::stack(present, &geometry.axes());
        let series = Series { layout, ..Series::new(planes.into_values().collect(), geometry) };
        Ok(Some(Self { image, pixels, series, whole: present == axes }))
    }
}

/// The `TiffData` elements whose pages are in this file. Without any, `pixels` stands for one
/// that lists all pages in order.
fn own_runs<'a>(pixels: Node<'a, 'a>) -> Result<Vec<Node<'a, 'a>>> {
    let mut runs: Vec<_> = children(pixels, "TiffData").collect();
    if runs.is_empty() {
        return Ok(vec![pixels]);
    }
    let file = |run: &Node<'a, 'a>| children(*run, "UUID").next().and_then(|uuid| uuid.text());
    let root = pixels.document().root_element();
    match root.attribute("UUID") {
        Some(own) if root.descendants().any(|run| file(&run) == Some(own)) => {
            runs.retain(|run| file(run).is_none_or(|file| file == own));
        }
        _ if runs.iter().all(|run| file(run) == file(&runs[0])) => {}
        _ => return Err(Error::unsupported("an OME-TIFF that is spread over several files")),
    }
    Ok(runs)
}

/// The axes of the pages, the slowest first.
fn axes(pixels: Node<'_, '_>, samples: usize) -> Result<[(char, usize); 3]> {
    let order = pixels.attribute("DimensionOrder").unwrap_or("XYCZT");
    let mut axes = [('T', 1), ('Z', 1), ('C', 1)];
    for (letter, length) in &mut axes {
        let name = format!("Size{letter}");
        *length = count(pixels, &name)?.filter(|&size| size > 0).ok_or_else(|| invalid(&name))?;
    }
    if axes[2].1.is_multiple_of(samples) {
        axes[2].1 /= samples;
    }
    axes.sort_by_key(|axis| std::cmp::Reverse(order.find(axis.0)));
    Ok(axes)
}

/// The description with `image` alone, whose `count` planes are the pages in order.
fn narrowed(xml: &str, image: Node<'_, '_>, pixels: Node<'_, '_>, count: usize) -> String {
    let root = image.document().root_element();
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    for other in children(root, "Image").filter(|other| *other != image) {
        edits.push((other.range(), String::new()));
    }
    for (i, run) in children(pixels, "TiffData").enumerate() {
        // The name may have a namespace's prefix.
        let start = xml[run.range()].split("TiffData").next().unwrap_or("<");
        let all = format!("{start}TiffData IFD=\"0\" PlaneCount=\"{count}\"/>");
        edits.push((run.range(), if i == 0 { all } else { String::new() }));
    }
    edits.sort_by_key(|edit| edit.0.start);
    let (mut text, mut done) = (String::new(), 0);
    for (range, new) in edits {
        text.extend([&xml[done..range.start], &new]);
        done = range.end;
    }
    text + &xml[done..]
}

pub(super) fn type_name(kind: PixelType) -> Option<&'static str> {
    match kind {
        PixelType::Bool => Some("bit"),
        PixelType::F32 => Some("float"),
        PixelType::F64 => Some("double"),
        PixelType::F16 | PixelType::U64 | PixelType::I64 => None,
        integer => Some(integer.name()),
    }
}

/// A description of pages with axes among T, Z and C.
pub(super) fn describe(layout: &Layout, kind: PixelType, calibration: &Calibration) -> String {
    let name = type_name(kind).unwrap_or(kind.name());
    let mut order = ['C', 'Z', 'T'];
    order.sort_by_key(|&letter| std::cmp::Reverse(layout.0.iter().position(|a| a.0 == letter)));
    let order = String::from_iter(order);
    let [x, y, z, c, t, samples] = ['X', 'Y', 'Z', 'C', 'T', 'S'].map(|axis| layout.length(axis));
    let unit = calibration.unit.as_deref().and_then(unit::for_ome);
    let mut sizes = String::new();
    for (axis, name) in SIZES {
        match (calibration.size(axis), axis, unit) {
            (None, ..) => {}
            (Some(size), Axis::Time, _) => sizes += &format!(" {name}=\"{size}\""),
            (Some(size), _, unit) => {
                let unit = unit.unwrap_or("pixel").replace('µ', "&#181;");
                sizes += &format!(" {name}=\"{size}\" {name}Unit=\"{unit}\"");
            }
        }
    }
    let channel = |i| format!("<Channel ID=\"Channel:0:{i}\" SamplesPerPixel=\"{samples}\"/>");
    let channels: String = (0..c).map(channel).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?><OME xmlns=\"{SCHEMA}\"><Image ID=\"Image:0\">\
         <Pixels ID=\"Pixels:0\" DimensionOrder=\"XY{order}\" Type=\"{name}\" SizeX=\"{x}\" \
         SizeY=\"{y}\" SizeZ=\"{z}\" SizeC=\"{}\" SizeT=\"{t}\"{sizes}>{channels}\
         <TiffData IFD=\"0\" PlaneCount=\"{}\"/></Pixels></Image></OME>",
        c * samples,
        z * c * t
    )
}
