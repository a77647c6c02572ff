//! Units of length, as files spell them.

pub(crate) const INCH: f64 = 0.0254;

/// Each unit's metres and its spellings: OME's first, and one in ASCII last.
const UNITS: [(f64, &[&str]); 8] = [
    (1e-9, &["nm"]),
    (1e-6, &["µm", "μm", "micron", "microns", "micrometer", "\\u00B5m", "um"]),
    (1e-3, &["mm"]),
    (1e-2, &["cm"]),
    (INCH, &["in", "inch"]),
    (0.3048, &["ft"]),
    (1.0, &["m", "meter"]),
    (1e3, &["km"]),
];

fn find(unit: &str) -> Option<(f64, &'static [&'static str])> {
    UNITS.into_iter().find(|known| known.1.contains(&unit))
}

pub(crate) fn metres(unit: &str) -> Option<f64> {
    find(unit).map(|known| known.0)
}

pub(crate) fn for_ome(unit: &str) -> Option<&'static str> {
    find(unit).map(|known| known.1[0])
}

/// The unit in plain letters, which fit any header.
pub(crate) fn ascii(unit: &str) -> String {
    let unit = find(unit).and_then(|known| known.1.last().copied()).unwrap_or(unit);
    unit.chars().filter(|&c| c.is_ascii_alphanumeric() || " /-.".contains(c)).take(40).collect()
}

/// `size` in another unit, if both are known, and otherwise as it is.
pub(crate) fn convert(size: Option<f64>, from: Option<&str>, to: Option<&str>) -> Option<f64> {
    match (from.and_then(metres), to.and_then(metres)) {
        (Some(from), Some(to)) if from != to => size.map(|size| size * from / to),
        _ => size,
    }
}
