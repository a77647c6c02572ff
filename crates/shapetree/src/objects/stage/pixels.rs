//! From the shapes' view of the objects to each pixel's.
//!
//! A level line cannot follow a dim object along a bright one, nor pass between two that overlap.
//! So a scorer looks at the pixels near the chosen shapes, with the slopes and bends around them.

use super::heights::tone;
use super::stencil::{Derivatives, Stencil, lanes, load};
use super::{HALF, Heights};
use crate::Result;
use crate::base::vector::vectorized;
use crate::objects::plane::{Enlarged, Place, Volume, bin, blur, blur_into, depth};
use crate::objects::scorer::{LANES, Lanes, PIXEL_TRAITS, PixelScorer, chance, joined};

/// A pixel with a smaller mean share around it is ground without a look.
const FAR: f32 = 0.03;
/// From so many rows a diameter on, every other row is scored, and the rest are interpolated.
const DENSE_ROWS: f32 = 10.0;
/// Log-odds beyond these change nothing.
const SURE: f32 = 8.0;

/// What the shapes say of each pixel, and the image around it.
pub struct Pixels<'a> {
    heights: &'a Heights,
    /// From [`Shapes::shares`](super::Shapes::shares).
    shares: Volume<f32>,
    /// The mean share within about a third of a diameter.
    nearby: Enlarged,
    /// How far inside the chosen shapes each pixel is, in diameters.
    depth: Volume<f32>,
    /// The height, smoothed further.
    soft: Volume<f32>,
}

/// What the scorer says of each pixel.
pub struct Inside {
    /// The chance that it is in an object.
    pub shares: Volume<f32>,
    /// From 0 on an outline to about 1 in the middle of an object; minus infinity on the ground.
    pub relief: Volume<f32>,
    /// As in [`Pixels`].
    pub depth: Volume<f32>,
}

impl<'a> Pixels<'a> {
    pub fn new(heights: &'a Heights, shares: Volume<f32>) -> Result<Self> {
        let layout = &heights.layout;
        let nearby = Enlarged::new(
            &blur(&bin(&shares, layout.patch)?, [0.6; 3])?,
            shares.size,
            layout.patch,
        )?;
        // Volumes are used again, here and below: freed ones would leave holes in the heap.
        let mut spare = Volume::zeroed(shares.size)?;
        let rough = depth(&shares, |share| share > HALF, layout.across, &mut spare)?;
        let depth = blur_into(&rough, layout.pixels(0.06), spare)?;
        let soft = blur_into(&heights.height, layout.pixels(0.11), rough)?;
        Ok(Self { heights, shares, nearby, depth, soft })
    }

    /// Gives `visit` each stretch of a row that has a pixel worth a look: its start, which of its
    /// pixels are, and their traits.
    #[inline(always)]
    pub fn for_each_stretch(
        &self,
        place: Place,
        buffers: &mut [Vec<f32>; 3],
        mut visit: impl FnMut(usize, [bool; LANES], &[Lanes; PIXEL_TRAITS]),
    ) {
        let (heights, layout) = (self.heights, &self.heights.layout);
        for (buffer, source) in
            buffers.iter_mut().zip([&self.nearby, &heights.broad, &heights.crest])
        {
            buffer.resize(self.shares.size[2], 0.0);
            source.read(place, buffer);
        }
        let [sharp, soft, depth] = [&heights.height, &self.soft, &self.depth]
            .map(|image| Stencil::new(image, place, layout));
        let common = heights.traits().map(|value| [value; LANES]);
        for x in (0..self.shares.size[2]).step_by(LANES) {
            let here = |row: &[f32]| load(row, x as isize, 0.0);
            let nearby = here(&buffers[0]);
            if !nearby.iter().fold(false, |any, &share| any | (share > FAR)) {
                continue;
            }
            let (broad, crest) = (here(&buffers[1]), here(&buffers[2]));
            let (sharp, soft, depth) =
                (sharp.derivatives(x), soft.derivatives(x), depth.derivatives(x));
            let grain = here(heights.grain.row(place));
            let level = lanes(|i| tone(sharp.value[i]));
            let unit = lanes(|i| 0.5 * (sharp.value[i].abs() + broad[i].abs()) + 0.02);
            let around = [
                here(self.shares.row(place)),
                nearby,
                depth.value,
                level,
                lanes(|i| tone(soft.value[i]) - level[i]),
                lanes(|i| tone(broad[i]) - level[i]),
                lanes(|i| tone(crest[i]) - level[i]),
                lanes(|i| squash(grain[i], 0.2 * unit[i])),
                lanes(|i| squash(sharp.value[i], 4.0 * heights.noise + 0.01)),
            ];
            let (sharp, soft, depth) =
                (sharp.relative(&unit), soft.relative(&unit), depth.relative(&[0.2; LANES]));
            visit(
                x,
                nearby.map(|share| share > FAR),
                &joined(&[&common, &around, &sharp, &soft, &depth]),
            );
        }
    }

    /// The log-odds of the share and the relief in every `stride`th row of each slice.
    fn answers(&self, scorer: &PixelScorer, stride: usize) -> Result<Volume<[i16; 2]>> {
        let ([slices, height, width], arch) = (self.shares.size, pulp::Arch::new());
        Volume::from_bands([slices, height.div_ceil(stride), width], |band| {
            let mut buffers = Default::default();
            for ([z, y], row) in band {
                vectorized!(arch, {
                    row.fill([pack(-SURE); 2]);
                    self.for_each_stretch(
                        [z, y * stride],
                        &mut buffers,
                        #[inline(always)]
                        |x, is_near, traits| {
                            let log_odds = scorer.log_odds(traits);
                            let mut answers = [[0; 2]; LANES];
                            for (i, answer) in answers.iter_mut().enumerate() {
                                let packed =
                                    |of: &Lanes| pack(if is_near[i] { of[i] } else { -SURE });
                                *answer = [packed(&log_odds[0]), packed(&log_odds[1])];
                            }
                            row[x..].iter_mut().zip(answers).for_each(|(slot, new)| *slot = new);
                        },
                    )
                });
            }
        })
    }

    pub fn inside(self, scorer: &PixelScorer) -> Result<Inside> {
        /// Of two places that look alike, the deeper is nearer the middle.
        const DEPTH_WORTH: f32 = 0.3;
        let layout = &self.heights.layout;
        let stride = if layout.across[1] < DENSE_ROWS { 1 } else { 2 };
        let answers = self.answers(scorer, stride)?;
        let Self { shares: spare, soft, depth, .. } = self;
        let rough = answers.chances::<1>(stride, spare)?;
        let mut relief = blur_into(&rough, layout.pixels(0.03), soft)?;
        let shares = answers.chances::<0>(stride, rough)?;
        drop(answers);
        relief.change(|band| {
            for (place, row) in band {
                let others = shares.row(place).iter().zip(depth.row(place));
                for (relief, (&share, depth)) in row.iter_mut().zip(others) {
                    let raised = *relief + DEPTH_WORTH * depth;
                    *relief = if share > HALF { raised } else { f32::NEG_INFINITY };
                }
            }
        })?;
        Ok(Inside { shares, relief, depth })
    }
}

impl Volume<[i16; 2]> {
    /// Fills `chances` from one of the answers, which are those of every `stride`th row.
    fn chances<const WHICH: usize>(
        &self,
        stride: usize,
        mut chances: Volume<f32>,
    ) -> Result<Volume<f32>> {
        #[inline(always)]
        fn between<const WHICH: usize>(before: &[[i16; 2]], after: &[[i16; 2]], row: &mut [f32]) {
            for (value, (a, b)) in row.iter_mut().zip(before.iter().zip(after)) {
                *value = chance(0.5 * (unpack(a[WHICH]) + unpack(b[WHICH])));
            }
        }
        let (last, arch) = (self.size[1] - 1, pulp::Arch::new());
        chances.change(|band| {
            for ([z, y], row) in band {
                let [before, after] =
                    [y / stride, y.div_ceil(stride).min(last)].map(|y| self.row([z, y]));
                vectorized!(arch, between::<WHICH>(before, after, row));
            }
        })?;
        Ok(chances)
    }
}

impl Derivatives {
    /// For an image whose objects are about `unit` high, between -1 and 1.
    #[inline(always)]
    fn relative(&self, unit: &Lanes) -> [Lanes; 4] {
        [
            lanes(|i| squash(self.slope[i], 4.0 * unit[i])),
            lanes(|i| squash(self.bend[i], 15.0 * unit[i])),
            lanes(|i| squash(self.twist[i], 20.0 * unit[i])),
            lanes(|i| squash(self.uphill[i], 15.0 * unit[i])),
        ]
    }
}

/// Between -1 and 1, and a half at `scale`.
#[inline(always)]
pub fn squash(value: f32, scale: f32) -> f32 {
    value / (value.abs() + scale)
}

/// The steps in a unit of packed log-odds.
const STEPS: f32 = 2048.0;

/// Log-odds in half the memory.
#[inline(always)]
fn pack(log_odds: f32) -> i16 {
    // Adding 1.5 × 2²³ leaves the nearest whole number in the lowest bits.
    (log_odds.clamp(-SURE, SURE) * STEPS + 12_582_912.0).to_bits() as i16
}

#[inline(always)]
fn unpack(packed: i16) -> f32 {
    f32::from(packed) / STEPS
}
