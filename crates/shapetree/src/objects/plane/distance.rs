//! The Euclidean distance transform, up to a limit.

use super::Volume;
use crate::Result;
use crate::base::vector::vectorized;

/// How far each pixel is from the nearest that is not `inside`, in units of `across` pixels along
/// each axis, and at most 1. What lies beyond the image counts as inside. It works in a `spare`
/// volume of the same size.
pub fn depth(
    image: &Volume<f32>,
    inside: impl Fn(f32) -> bool + Sync,
    across: [f32; 3],
    spare: &mut Volume<f32>,
) -> Result<Volume<f32>> {
    assert_eq!(spare.size, image.size);
    let (step, is_stack) = (across.map(f32::recip), image.size[0] > 1);
    // The two volumes take turns, so that the last pass ends in this one.
    let mut depths = Volume::zeroed(image.size)?;
    let squares = if is_stack { &mut depths } else { &mut *spare };
    squares.change(|band| {
        for (place, row) in band {
            row.fill(0.0);
            let mut start = 0;
            for run in image.row(place).chunk_by(|&a, &b| inside(a) == inside(b)) {
                let end = start + run.len();
                if inside(run[0]) {
                    let before = if start == 0 { f32::INFINITY } else { 1.0 };
                    let after = if end == row.len() { f32::INFINITY } else { run.len() as f32 };
                    for (x, square) in (0i32..).zip(&mut row[start..end]) {
                        let pixels = (before + x as f32).min(after - x as f32);
                        *square = (pixels * step[2]).min(1.0).powi(2);
                    }
                }
                start = end;
            }
        }
    })?;
    if is_stack {
        look_along(&depths, 0, step[0], |square| square, spare)?;
    }
    look_along(spare, 1, step[1], f32::sqrt, &mut depths)?;
    Ok(depths)
}

/// Lowers each squared distance to what the rows beside it along `axis` offer, then `finish`es it.
fn look_along(
    squares: &Volume<f32>,
    axis: usize,
    step: f32,
    finish: impl Fn(f32) -> f32 + Sync,
    out: &mut Volume<f32>,
) -> Result<()> {
    let arch = pulp::Arch::new();
    let lowered = out.change(|band| {
        for (place, row) in band {
            vectorized!(arch, {
                row.copy_from_slice(squares.row(place));
                for by in 1.. {
                    let cost = (by as f32 * step).powi(2);
                    if !row.iter().fold(false, |any, &square| any | (square > cost)) {
                        break;
                    }
                    for other in [-by, by].map(|by| squares.beside(place, axis, by)) {
                        let offers = other.map_or(&[][..], |other| squares.row(other));
                        for (square, offer) in row.iter_mut().zip(offers) {
                            // The bits of these are in their order, and have a quicker minimum.
                            *square =
                                f32::from_bits(square.to_bits().min((offer + cost).to_bits()));
                        }
                    }
                }
                row.iter_mut().for_each(|square| *square = finish(*square));
            });
        }
    });
    lowered.map(drop)
}
