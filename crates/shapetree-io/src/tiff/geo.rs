//! GeoTIFF: where the pixels lie on the map, and which value means no data.

use shapetree::{Level, Pixel, PixelType, match_type};

use super::directory::Directory;
use super::geometry::Geometry;
use super::series::Calibration;
use super::tag;
use crate::Axis;

const MODEL_TYPE: u64 = 1024;
const RASTER_TYPE: u64 = 1025;
const GEOGRAPHIC_SYSTEM: u64 = 2048;
const PROJECTED_SYSTEM: u64 = 3072;
const LINEAR_UNITS: u64 = 3076;

fn key(directory: &Directory, id: u64) -> Option<u64> {
    let keys = directory.integers(tag::GEO_KEYS);
    keys.chunks_exact(4).skip(1).find(|key| key[..2] == [id, 0]).map(|key| key[3])
}

pub(super) fn epsg(directory: &Directory) -> Option<u16> {
    let code = match key(directory, MODEL_TYPE) {
        Some(2) => key(directory, GEOGRAPHIC_SYSTEM),
        _ => key(directory, PROJECTED_SYSTEM),
    };
    // Higher codes are for systems that the user defined.
    code.filter(|code| (1..32767).contains(code)).map(|code| code as u16)
}

/// From the corners of pixels to the map, in GDAL's order.
pub(super) fn transform(directory: &Directory) -> Option<[f64; 6]> {
    let [matrix, scale, ties] =
        [tag::TRANSFORMATION, tag::PIXEL_SCALE, tag::TIE_POINTS].map(|tag| directory.floats(tag));
    let mut t = match (&matrix[..], &scale[..], &ties[..]) {
        (_, &[dx, dy, ..], &[column, row, _, x, y, ..]) => {
            [x - column * dx, dx, 0.0, y + row * dy, 0.0, -dy]
        }
        (&[a, b, _, x, c, d, _, y, ..], ..) => [x, a, b, y, c, d],
        _ => return None,
    };
    if key(directory, RASTER_TYPE) == Some(2) {
        // The coordinates are those of the pixels' centres.
        (t[0], t[3]) = (t[0] - (t[1] + t[2]) / 2.0, t[3] - (t[4] + t[5]) / 2.0);
    }
    t.iter().all(|number| number.is_finite()).then_some(t)
}

pub(super) fn calibration(directory: &Directory) -> Option<Calibration> {
    let t = transform(directory)?;
    let unit = match (key(directory, MODEL_TYPE), key(directory, LINEAR_UNITS)) {
        (Some(2), _) => Some("deg"),
        (_, Some(9001)) => Some("m"),
        (_, Some(9002)) => Some("ft"),
        _ => None,
    };
    let sizes = vec![(Axis::X, Some(t[1].hypot(t[4]))), (Axis::Y, Some(t[2].hypot(t[5])))];
    Some(Calibration { sizes, unit: unit.map(String::from) })
}

/// GDAL's no-data value and its bytes, if a pixel of `kind` can have it.
pub(super) fn no_data(directory: &Directory, kind: PixelType) -> Option<(Level, Vec<u8>)> {
    let level: Level = directory.texts(tag::NO_DATA).next()?.replace(',', ".").parse().ok()?;
    match_type!(kind, T => {
        let pixel = match level {
            Level::Float(value) if value.is_nan() => return Some((level, nan(kind)?)),
            _ => T::from_level(level)?,
        };
        Some((pixel.to_level(), bytemuck::bytes_of(&pixel).to_vec()))
    })
}

/// The level of the pixels that hold no data, unless it is NaN.
pub(super) fn missing_level(directory: &Directory, geometry: &Geometry) -> Option<Level> {
    let level = no_data(directory, geometry.kind().ok()?)?.0;
    (!matches!(level, Level::Float(value) if value.is_nan())).then(|| geometry.invert_level(level))
}

fn nan(kind: PixelType) -> Option<Vec<u8>> {
    match kind {
        PixelType::F16 => Some(shapetree::f16::NAN.to_ne_bytes().into()),
        PixelType::F32 => Some(f32::NAN.to_ne_bytes().into()),
        PixelType::F64 => Some(f64::NAN.to_ne_bytes().into()),
        _ => None,
    }
}
