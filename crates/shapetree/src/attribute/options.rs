//! The options of a measurement.

use crate::{AnyArray, Error, Result, Topology};

/// How to measure shapes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeasureOptions {
    /// The size of a pixel along each axis. `None` takes the tree's own spacing, or else 1.
    pub spacing: Option<Vec<f64>>,
    /// The image that the `intensity_` attributes read instead of the tree's. It has the same
    /// shape, or one more axis, last, for channels. Its NaN pixels are left out.
    pub intensity_image: Option<AnyArray>,
    /// The step in level of `stability`. `None` is 1/51 of the range of the finite levels: 5
    /// for levels from 0 to 255.
    pub delta: Option<f64>,
}

impl MeasureOptions {
    /// The defaults: the tree's own spacing and image.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`spacing`](field@Self::spacing).
    #[must_use]
    pub fn spacing(self, spacing: Option<Vec<f64>>) -> Self {
        Self { spacing, ..self }
    }

    /// Sets [`intensity_image`](field@Self::intensity_image).
    #[must_use]
    pub fn intensity_image(self, intensity_image: Option<AnyArray>) -> Self {
        Self { intensity_image, ..self }
    }

    /// Sets [`delta`](field@Self::delta).
    #[must_use]
    pub fn delta(self, delta: Option<f64>) -> Self {
        Self { delta, ..self }
    }

    /// Fails unless the options fit `tree`, whether an attribute needs them or not.
    pub(super) fn check(&self, tree: &Topology) -> Result<()> {
        self.spacing.as_deref().map_or(Ok(()), |spacing| tree.check_spacing(spacing))?;
        super::stability::check_delta(self.delta)?;
        let Some(image) = &self.intensity_image else { return Ok(()) };
        match image.shape().strip_prefix(tree.shape()) {
            Some([] | [1..=usize::MAX]) => Ok(()),
            _ => Err(Error::argument(format!(
                "the intensity image has the shape {:?} but the tree's image {:?}: give the same \
                 shape, with any channels last",
                image.shape(),
                tree.shape()
            ))),
        }
    }
}
