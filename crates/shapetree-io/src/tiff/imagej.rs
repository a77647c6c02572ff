//! ImageJ's description: lines of `key=value`.

use super::directory::Directory;
use super::layout::{Layout, product};
use super::series::{Calibration, Series};
use super::tag;
use crate::{Axis, Error, Result};

pub(super) fn is_imagej(description: &str) -> bool {
    description.starts_with("ImageJ=") || description.starts_with("SCIFIO=")
}

pub(super) fn read(
    description: &str,
    directory: &Directory,
    series: &mut Series,
    can_continue: &dyn Fn() -> Result<bool>,
) -> Result<()> {
    let pairs = || description.lines().filter_map(|line| line.split_once('='));
    let text = |key: &str| pairs().find(|pair| pair.0 == key).map(|pair| pair.1.trim());
    let number = |key: &str| text(key)?.parse::<f64>().ok();
    let count = |key: &str| number(key).map_or(1, |count| count as usize).max(1);

    let found = series.pages.len();
    let (frames, mut slices, mut channels) = (count("frames"), count("slices"), count("channels"));
    if channels == series.geometry.samples && product([frames, slices]) == found {
        channels = 1;
    }
    if product([frames, slices, channels]) == 1 {
        slices = if found == 1 { count("images") } else { found };
    }
    let mut axes = [('T', frames), ('Z', slices), ('C', channels)];
    // The order names the fastest axis first.
    let order = text("order").unwrap_or("czt").to_uppercase();
    axes.sort_by_key(|axis| std::cmp::Reverse(order.find(axis.0)));

    let promised = product([frames, slices, channels]);
    if promised == found || (found == 1 && can_continue()?) {
        series.layout = Layout::stack(axes, &series.geometry.axes());
    } else if found == 1 {
        // A page that another program cut out of a stack, with the stack's description.
        let stale = ["images", "frames", "slices", "channels", "hyperstack"];
        let lines = pairs().filter(|pair| !stale.contains(&pair.0));
        series.descriptions = Some(vec![lines.map(|(k, v)| format!("{k}={v}\n")).collect()]);
    } else {
        let fault = format!("its ImageJ description promises {promised} pages, and it has {found}");
        return Err(Error::corrupt(fault));
    }
    series.measured = true;

    let unit = text("unit").map(|unit| unit.replace("\\u00B5", "µ"));
    if unit.is_some() || text("spacing").is_some() || text("finterval").is_some() {
        let side = |tag| directory.floats(tag).first().map(|density| density.recip());
        let depth = crate::unit::convert(number("spacing"), text("zunit"), unit.as_deref());
        let sizes = vec![
            (Axis::X, side(tag::X_RESOLUTION)),
            (Axis::Y, side(tag::Y_RESOLUTION)),
            (Axis::Z, depth),
            (Axis::Time, number("finterval")),
        ];
        series.calibration = Calibration { sizes, unit };
    }
    Ok(())
}

/// The description of a hyperstack whose pages are in the order T, Z, C.
pub(super) fn describe(layout: &Layout, calibration: &Calibration) -> String {
    let counts = [("channels", 'C'), ("slices", 'Z'), ("frames", 'T')];
    let counts = counts.map(|(key, letter)| (key, layout.length(letter)));
    let images = product(counts.map(|count| count.1));
    let mut text = format!("ImageJ=1.11a\nimages={images}\nhyperstack=true\n");
    if layout.length('C') > 1 {
        text += "mode=grayscale\n";
    }
    for (key, count) in counts.into_iter().filter(|count| count.1 > 1) {
        text += &format!("{key}={count}\n");
    }
    for (key, axis) in [("spacing", Axis::Z), ("finterval", Axis::Time)] {
        if let Some(size) = calibration.size(axis) {
            text += &format!("{key}={size}\n");
        }
    }
    if let Some(unit) = &calibration.unit {
        text += &format!("unit={}\n", crate::unit::ascii(unit));
    }
    text
}
