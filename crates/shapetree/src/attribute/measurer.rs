//! Each attribute from the few passes that they share.

use std::cell::OnceCell;

use ndarray::ArrayD;

use super::contour::Contours;
use super::intensity::{self, Summary};
use super::moments::{Boxes, Moments, elongation};
use super::scale::Scale;
use super::sweep::{each, table};
use super::{Attribute, Axes, Levels, MeasureOptions, Stability, eigenvalues, formula};
use crate::tree::Run;
use crate::{AnyArray, Pixel, Result, Topology, memory};

/// A tree without its pixel type.
pub(super) struct Source<'a> {
    pub tree: &'a Topology,
    pub spacing: Option<&'a [f64]>,
    pub missing: &'a [u32],
    pub runs: &'a (dyn Fn() -> Result<Option<Vec<Run>>> + Sync),
    pub levels: &'a (dyn Fn() -> Result<Levels> + Sync),
    /// The levels in their own type.
    pub level: &'a (dyn Fn() -> Result<AnyArray> + Sync),
}

pub(super) fn measure(
    source: Source,
    attributes: &[Attribute],
    options: &MeasureOptions,
) -> Result<Vec<AnyArray>> {
    let tree = source.tree;
    options.check(tree)?;
    attributes.iter().try_for_each(|attribute| attribute.check_exists(tree.shape()))?;
    let measurer = Measurer {
        tree,
        axes: &Axes::new(tree.shape(), source.spacing),
        source,
        options,
        order: attributes.iter().map(|&attribute| order(attribute)).max().unwrap_or(0),
        passes: Passes::default(),
    };
    attributes.iter().map(|&attribute| measurer.measure(attribute)).collect()
}

/// The order of the moments that `attribute` needs.
fn order(attribute: Attribute) -> usize {
    use Attribute::*;
    match attribute {
        MomentsHu => 3,
        InertiaTensor | InertiaTensorEigvals | AxisMajorLength | AxisMinorLength => 2,
        Elongation | Eccentricity | Orientation => 2,
        Centroid => 1,
        _ => 0,
    }
}

struct Measurer<'a> {
    tree: &'a Topology,
    axes: &'a Axes,
    source: Source<'a>,
    options: &'a MeasureOptions,
    order: usize,
    passes: Passes<'a>,
}

/// What more than one attribute needs, each made on first use.
#[derive(Default)]
struct Passes<'a> {
    area: OnceCell<Vec<u32>>,
    boxes: OnceCell<Boxes<'a>>,
    moments: OnceCell<Moments<'a>>,
    variances: OnceCell<Vec<f64>>,
    contours: OnceCell<Contours<'a>>,
    levels: OnceCell<Levels>,
    summaries: OnceCell<Vec<Summary>>,
}

fn once<V>(cell: &OnceCell<V>, make: impl FnOnce() -> Result<V>) -> Result<&V> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

impl<'a> Measurer<'a> {
    fn measure(&self, attribute: Attribute) -> Result<AnyArray> {
        let (tree, axes) = (self.tree, self.axes);
        let ndim = axes.places.len();
        let length = |variance| formula::axis_length(variance, ndim);
        match attribute {
            Attribute::Area => self.of_area(|area| area),
            Attribute::Bbox => self.bbox(),
            Attribute::Centroid => self.centroid(),
            Attribute::Perimeter => self.array(&[], self.contours()?.sizes(true)?),
            Attribute::Compactness => self.compactness(),
            Attribute::Extent => self.extent(),
            Attribute::EquivalentDiameterArea => {
                self.of_area(|area| formula::equivalent_diameter(area, ndim))
            }
            Attribute::InertiaTensor => self.inertia_tensor(),
            Attribute::InertiaTensorEigvals => self.inertia_tensor_eigvals(),
            Attribute::AxisMajorLength => self.of_variances(|variances| length(variances[0])),
            Attribute::AxisMinorLength => self.of_variances(|variances| {
                length(variances.get(axes.places.len() - 1).map_or(0.0, |&least| least))
            }),
            Attribute::Elongation => self.elongation(),
            Attribute::Eccentricity => self.of_variances(formula::eccentricity),
            Attribute::Orientation => self.orientation(),
            Attribute::MomentsHu => {
                let moments = self.moments()?;
                self.rows(&[7], |node, row| row.copy_from_slice(&moments.hu(node)))
            }
            Attribute::Level => (self.source.level)(),
            Attribute::Contrast => self.of_rise(f64::abs),
            Attribute::Polarity => {
                self.of_rise(|rise| i64::from(rise > 0.0) - i64::from(rise < 0.0))
            }
            Attribute::Height => self.array(&[], self.levels()?.height(tree)?),
            Attribute::Volume => {
                self.array(&[], self.levels()?.volume(tree, self.area()?, axes.pixel)?)
            }
            Attribute::IntensityMean => self.of_summary(Summary::mean),
            Attribute::IntensityStd => self.of_summary(Summary::std),
            Attribute::IntensityMin => self.of_summary(Summary::min),
            Attribute::IntensityMax => self.of_summary(Summary::max),
            Attribute::ContourGradient => {
                self.array(&[], self.contours()?.gradient(self.levels()?)?)
            }
            Attribute::Depth => {
                self.counts(|depth| tree.propagate(depth, |parent, child| *child = parent + 1))
            }
            Attribute::Children => {
                self.counts(|children| tree.accumulate(children, |parent, _| *parent += 1))
            }
            Attribute::Leaves => self.counts(|leaves| {
                tree.accumulate(leaves, |parent, &child| *parent += child.max(1))?;
                leaves.iter_mut().for_each(|leaves| *leaves = 1.max(*leaves));
                Ok(())
            }),
            Attribute::Stability => {
                let (levels, delta) = (self.levels()?, self.options.delta);
                self.array(&[], Stability::new(tree, levels, self.area()?, delta)?.growth)
            }
        }
    }

    fn bbox(&self) -> Result<AnyArray> {
        let (boxes, places) = (self.boxes()?, &self.axes.places);
        self.rows(&[2 * places.len()], |node, row: &mut [i64]| {
            for (axis, place) in places.iter().enumerate() {
                let (start, end) = place.map_or((0, 1), |place| boxes.span(node, place));
                (row[axis], row[places.len() + axis]) = (start.into(), end.into());
            }
        })
    }

    fn centroid(&self) -> Result<AnyArray> {
        let (moments, places) = (self.moments()?, &self.axes.places);
        self.rows(&[places.len()], |node, row| {
            for (mean, place) in row.iter_mut().zip(places) {
                *mean = place.map_or(0.0, |place| moments.mean(node, place));
            }
        })
    }

    /// (2n)ⁿ Vⁿ⁻¹ / Pⁿ, in an order that neither overflows nor rounds a cube's 1.
    fn compactness(&self) -> Result<AnyArray> {
        let (area, perimeter, n) = (self.area()?, self.contours()?.sizes(true)?, self.axes.count());
        let pixel = Scale::product(self.axes.scales.iter().copied());
        self.scalar(|node| {
            let area = pixel.apply(area[node].into());
            let side = 2.0 * n as f64 * area / perimeter[node];
            side.powi(n as i32) / area
        })
    }

    fn elongation(&self) -> Result<AnyArray> {
        if self.passes.moments.get().is_none()
            && let Some(ratios) = elongation::alone(self.tree, self.axes)?
        {
            return self.array(&[], ratios);
        }
        if let Some(ratios) = elongation::of(self.moments()?, self.tree.len())? {
            return self.array(&[], ratios);
        }
        let (solid, counted) = (self.principal_variances(1.0 / 12.0)?, self.axes.count());
        self.scalar(|node| (solid[node * counted] / solid[(node + 1) * counted - 1]).sqrt())
    }

    fn extent(&self) -> Result<AnyArray> {
        let (area, boxes, counted) = (self.area()?, self.boxes()?, self.axes.count());
        self.scalar(|node| {
            let spans = (0..counted).map(|axis| boxes.span(node, axis));
            f64::from(area[node])
                / f64::from(spans.map(|(start, end)| end - start).product::<u32>())
        })
    }

    fn inertia_tensor(&self) -> Result<AnyArray> {
        let (moments, places) = (self.moments()?, &self.axes.places);
        let n = places.len();
        self.rows(&[n, n], |node, row| {
            for (i, a) in places.iter().enumerate() {
                let Some(a) = *a else { continue };
                let variance = moments.covariance(node, a, a);
                for (j, b) in places.iter().enumerate().filter(|&(j, _)| j != i) {
                    row[j * n + j] += variance;
                    if let Some(b) = b.filter(|_| j < i) {
                        let product = 0.0 - moments.covariance(node, a, b);
                        (row[i * n + j], row[j * n + i]) = (product, product);
                    }
                }
            }
        })
    }

    /// About each principal axis, the inertia is the sum of the variances along the others.
    fn inertia_tensor_eigvals(&self) -> Result<AnyArray> {
        let (variances, counted) = (self.variances()?, self.axes.count());
        self.rows(&[self.axes.places.len()], |node, row| {
            let variances = &variances[node * counted..][..counted];
            for (axis, inertia) in row.iter_mut().rev().enumerate() {
                let others = variances.iter().enumerate().filter(|&(other, _)| other != axis);
                *inertia = others.map(|(_, variance)| variance).sum::<f64>();
            }
        })
    }

    fn orientation(&self) -> Result<AnyArray> {
        let moments = self.moments()?;
        self.scalar(|node| formula::orientation(|i, j| moments.covariance(node, i, j)))
    }

    fn of_area(&self, value: impl Fn(f64) -> f64 + Sync) -> Result<AnyArray> {
        let (area, pixel) = (self.area()?, self.axes.pixel);
        self.scalar(|node| value(pixel.apply(area[node].into())))
    }

    fn of_variances(&self, value: impl Fn(&[f64]) -> f64 + Sync) -> Result<AnyArray> {
        let (variances, counted) = (self.variances()?, self.axes.count());
        self.scalar(|node| value(&variances[node * counted..][..counted]))
    }

    fn of_rise<V: Pixel>(&self, value: impl Fn(f64) -> V + Sync) -> Result<AnyArray> {
        let (tree, levels) = (self.tree, self.levels()?);
        self.scalar(|node| value(levels.rise(tree, node)))
    }

    fn of_summary(&self, value: fn(&Summary) -> f64) -> Result<AnyArray> {
        let image = self.options.intensity_image.as_ref();
        let summaries = once(&self.passes.summaries, || match image {
            Some(image) => intensity::of_image(self.tree, &self.axes.lengths, image),
            None => {
                intensity::of_levels(self.tree, self.levels()?, self.area()?, self.source.missing)
            }
        })?;
        let channels = image.map_or(&[][..], |image| &image.shape()[self.tree.shape().len()..]);
        self.array(channels, each(summaries.len(), |at| value(&summaries[at]))?)
    }

    fn counts(&self, count: impl FnOnce(&mut [i64]) -> Result<()>) -> Result<AnyArray> {
        let mut counts = memory::zeroed(self.tree.len())?;
        count(&mut counts)?;
        self.array(&[], counts)
    }

    fn scalar<V: Pixel>(&self, value: impl Fn(usize) -> V + Sync) -> Result<AnyArray> {
        self.array(&[], each(self.tree.len(), value)?)
    }

    /// An array with the axes `entries` for each node, which `fill` gets as zeros.
    fn rows<V: Pixel>(
        &self,
        entries: &[usize],
        fill: impl Fn(usize, &mut [V]) + Sync,
    ) -> Result<AnyArray> {
        self.array(entries, table(self.tree.len(), entries.iter().product(), || &fill)?)
    }

    fn array<V: Pixel>(&self, entries: &[usize], values: Vec<V>) -> Result<AnyArray> {
        let shape = [&[self.tree.len()], entries].concat();
        Ok(ArrayD::from_shape_vec(shape, values).expect("one row a node").into())
    }

    /// The variances along the principal axes, the largest first, where a pixel of side 1 has
    /// the variance `within` by itself.
    fn principal_variances(&self, within: f64) -> Result<Vec<f64>> {
        let (moments, spacing, n) = (self.moments()?, &self.axes.spacing, self.axes.count());
        table(self.tree.len(), n, || {
            let mut matrix = vec![0.0; n * n];
            move |node, variances: &mut [f64]| {
                for i in 0..n {
                    for j in 0..=i {
                        let covariance = moments.covariance(node, i, j);
                        (matrix[i * n + j], matrix[j * n + i]) = (covariance, covariance);
                    }
                    matrix[i * n + i] += within * spacing[i] * spacing[i];
                }
                eigenvalues(&mut matrix, variances);
            }
        })
    }

    fn area(&self) -> Result<&Vec<u32>> {
        once(&self.passes.area, || {
            if self.order == 0 {
                return self.tree.area();
            }
            let moments = self.moments()?;
            each(self.tree.len(), |node| moments.count(node))
        })
    }

    fn boxes(&self) -> Result<&Boxes<'a>> {
        once(&self.passes.boxes, || Boxes::new(self.tree, &self.axes.lengths))
    }

    fn moments(&self) -> Result<&Moments<'a>> {
        once(&self.passes.moments, || Moments::new(self.tree, self.axes, self.order))
    }

    fn variances(&self) -> Result<&Vec<f64>> {
        once(&self.passes.variances, || self.principal_variances(0.0))
    }

    fn contours(&self) -> Result<&Contours<'a>> {
        once(&self.passes.contours, || {
            Ok(Contours { tree: self.tree, axes: self.axes, runs: (self.source.runs)()? })
        })
    }

    fn levels(&self) -> Result<&Levels> {
        once(&self.passes.levels, self.source.levels)
    }
}
