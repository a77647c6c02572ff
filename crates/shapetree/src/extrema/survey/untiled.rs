//! The relief of an image with more axes than a tile can have: each pixel is a hill of its own.
//! It is also the slow twin of the tiles.

use super::elder::{Family, Pass, Spot};
use super::job::Job;
use super::relief::{OUTSIDE, Relief};
use super::tile::{Pixels, Tile};
use crate::engine::fusion::slow::neighbours;
use crate::grid::{Key, unravel};
use crate::{Result, memory};

pub(crate) fn survey<K: Key>(job: &Job<'_, K>) -> Result<Relief<K>> {
    let (bits, lengths) = (job.image.bits, job.image.extent.lengths());
    let spot = |pixel: usize| Spot { height: job.height(bits[pixel]), pixel: pixel as u32 };
    let hill = |pixel: usize| OUTSIDE + 1 + pixel as u32;

    let mut order = memory::collect((0..bits.len()).map(spot))?;
    let mut summits = memory::with_capacity(1 + bits.len())?;
    summits.push(Spot::OUTSIDE);
    summits.extend_from_slice(&order);
    order.sort_unstable_by_key(|spot| spot.time());

    let goes_on = |_: &Spot<K>| job.monitor.advance(job.share / bits.len() as f64).is_ok();
    let passes = order.into_iter().take_while(goes_on).flat_map(|own| {
        let pixel = own.pixel as usize;
        let drains =
            |(axis, at): (usize, usize)| job.drains(axis) && (at == 0 || at + 1 == lengths[axis]);
        let outside =
            unravel(pixel, lengths).into_iter().enumerate().any(drains).then_some(OUTSIDE);
        let earlier = neighbours(pixel, lengths, job.sweep.connectivity)
            .into_iter()
            .filter(move |&other| spot(other).time() < own.time());
        earlier
            .map(hill)
            .chain(outside)
            .map(move |other| Pass { hills: [hill(pixel), other], spot: own })
    });
    let merged = Family::join(summits, passes)?;
    job.monitor.check()?;

    let tile = |summits: &[Spot<K>]| {
        let hills = memory::collect(0..summits.len() as u16)?;
        let pixels = Pixels { starts: vec![summits[0].pixel], width: summits.len(), hills };
        let family =
            Family { summits: memory::collect(summits.iter().copied())?, deaths: Vec::new() };
        Ok(Tile { family, open: pixels.hills.clone(), pixels })
    };
    let tiles = merged.summits[hill(0) as usize..].chunks(job.tuning.small_sites()).map(tile);
    Ok(Relief { tiles: tiles.collect::<Result<_>>()?, merged })
}
