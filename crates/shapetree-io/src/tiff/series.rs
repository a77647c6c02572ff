//! Which pages make the image, and along which axes.

use std::collections::HashMap;

use super::directory::Directory;
use super::geometry::Geometry;
use super::layout::Layout;
use super::{imagej, ome, shaped, tag};
use crate::{Axis, Error, Result};

/// The sizes of a pixel that a file gives, and their unit.
#[derive(Default)]
pub(super) struct Calibration {
    pub(super) sizes: Vec<(Axis, Option<f64>)>,
    pub(super) unit: Option<String>,
}

impl Calibration {
    pub(super) fn size(&self, axis: Axis) -> Option<f64> {
        self.sizes.iter().find(|size| size.0 == axis)?.1
    }
}

/// One image of a file.
pub(super) struct Series {
    /// The directory of each page, in order. A lone one may stand for all that follow its pixels.
    pub(super) pages: Vec<usize>,
    pub(super) geometry: Geometry,
    pub(super) layout: Layout,
    pub(super) calibration: Calibration,
    /// The descriptions for a file of just these pages, where they differ from the first page's.
    pub(super) descriptions: Option<Vec<String>>,
    /// Whether a colour map only says how to display the values.
    pub(super) measured: bool,
}

impl Series {
    /// The pages as a plain stack.
    pub(super) fn new(pages: Vec<usize>, geometry: Geometry) -> Self {
        let layout = Layout::stack([('Z', pages.len())], &geometry.axes());
        let calibration = Calibration::default();
        Self { pages, geometry, layout, calibration, descriptions: None, measured: false }
    }

    /// The number of pages that the layout needs.
    pub(super) fn count(&self) -> usize {
        self.layout.len() / Layout(self.geometry.axes()).len()
    }

    /// The image numbered `choice`, or else the only one. `can_continue` says whether a page
    /// is stored so that the pixels of pages without a directory can follow its own.
    pub(super) fn find(
        directories: &[Directory],
        choice: Option<&str>,
        can_continue: &dyn Fn(&Directory, &Geometry) -> Result<bool>,
    ) -> Result<Self> {
        let first = &directories[0];
        if first.integers(tag::METAMORPH_PLANES).len() > 1 {
            return Err(maker_stack("MetaMorph STK"));
        }
        if let Some(xml) = first.texts(tag::DESCRIPTION).find(|text| ome::is_ome(text))
            && let Some(series) = ome::read(&xml, directories, choice)?
        {
            return Ok(series);
        }
        let mut series = pick(stacks(directories)?, choice, |series| series)?;
        let directory = &directories[series.pages[0]];
        if series.pages.len() > 1 && first.bytes(tag::LSM_INFO).is_some() {
            return Err(maker_stack("Zeiss LSM"));
        }
        let geometry = series.geometry.clone();
        let can_continue = || can_continue(directory, &geometry);
        for text in directory.texts(tag::DESCRIPTION) {
            if imagej::is_imagej(&text) {
                imagej::read(&text, directory, &mut series, &can_continue)?;
                break;
            }
            shaped::read(&text, &mut series);
        }
        Ok(series)
    }
}

fn maker_stack(name: &str) -> Error {
    Error::content(format!(
        "the axes of {name} stacks are not understood: convert it to OME-TIFF with Bio-Formats or \
         Fiji"
    ))
}

/// The pages by geometry, without those marked as thumbnails, pyramid levels or masks.
fn stacks(directories: &[Directory]) -> Result<Vec<Series>> {
    let is_main = |&page: &usize| {
        let flags = directories[page].integer(tag::SUBFILE_TYPE).unwrap_or(0);
        flags & 0b101 == 0 && directories[page].integer(tag::OLD_SUBFILE_TYPE) != Some(2)
    };
    let mut pages: Vec<usize> = (0..directories.len()).filter(is_main).collect();
    if pages.is_empty() {
        pages.extend(0..directories.len());
    }
    let mut stacks: HashMap<Geometry, Vec<usize>> = HashMap::new();
    for page in pages {
        stacks.entry(Geometry::of(&directories[page])?).or_default().push(page);
    }
    let mut all: Vec<_> = stacks.into_iter().map(|(key, pages)| Series::new(pages, key)).collect();
    all.sort_by_key(|series| series.pages[0]);
    Ok(all)
}

/// The image numbered `choice`; or else the largest, if all others are reductions of it.
pub(super) fn pick<T>(
    mut images: Vec<T>,
    choice: Option<&str>,
    series: fn(&T) -> &Series,
) -> Result<T> {
    let count = images.len();
    let advice = format!("pick one with --hdu (hdu), from 0 to {}", count - 1);
    if let Some(choice) = choice {
        let number = choice.parse().ok().filter(|&number| number < count);
        let wrong = || Error::argument(format!("it has no image {choice:?}: {advice}"));
        return number.map(|number| images.swap_remove(number)).ok_or_else(wrong);
    }
    let size =
        |image: &T| [series(image).geometry.width as f64, series(image).geometry.height as f64];
    let area = |i: usize| size(&images[i]).iter().product::<f64>();
    let largest = (0..count).max_by(|&a, &b| area(a).total_cmp(&area(b))).unwrap_or(0);
    let main = images.swap_remove(largest);
    let [full_width, full_height] = size(&main);
    let is_reduction = |image: &T| {
        let [width, height] = size(image);
        let few = series(image).pages.len() <= series(&main).pages.len();
        let small = 2.0 * width <= full_width + 1.0 && 2.0 * height <= full_height + 1.0;
        let similar = (width * full_height - height * full_width).abs() <= full_width + full_height;
        few && width * height <= 0.75 * full_width * full_height && (small || similar)
    };
    if images.iter().all(is_reduction) {
        return Ok(main);
    }
    Err(Error::content(format!("it holds {count} separate images, not one stack: {advice}")))
}
