//! The axes of an image, with and without those of length 1.

/// The axes that count, as for the tree itself: those longer than 1, and at least two. Flat
/// C-order indices are the array's.
pub(crate) struct Axes {
    /// The length of each axis that counts.
    pub lengths: Vec<usize>,
    /// The size of a pixel along each of them.
    pub spacing: Vec<f64>,
    /// For each axis of the array, its place among those that count.
    pub places: Vec<Option<usize>>,
    /// The size of one pixel, over all the axes of the array.
    pub pixel: f64,
}

impl Axes {
    pub fn new(shape: &[usize], spacing: Option<&[f64]>) -> Self {
        let long = shape.iter().filter(|&&length| length > 1).count();
        let made_up = 2usize.saturating_sub(shape.len());
        let mut spare = shape.len() + made_up - long.max(2);
        let (mut lengths, mut sizes) = (vec![1; made_up], vec![1.0; made_up]);
        let mut places = Vec::new();
        for (axis, &length) in shape.iter().enumerate() {
            if length == 1 && spare > 0 {
                spare -= 1;
                places.push(None);
            } else {
                places.push(Some(lengths.len()));
                lengths.push(length);
                sizes.push(spacing.map_or(1.0, |spacing| spacing[axis]));
            }
        }
        // An array without axes is a signal of one pixel.
        places.resize(shape.len().max(1), None);
        let pixel = spacing.map_or(1.0, |spacing| spacing.iter().product());
        Self { lengths, spacing: sizes, places, pixel }
    }

    /// How many axes count.
    pub fn count(&self) -> usize {
        self.lengths.len()
    }

    /// For each axis that counts, the size of the side that two pixels along it share.
    pub fn sides(&self) -> Vec<f64> {
        let others = |axis| (0..self.count()).filter(move |&other| other != axis);
        let side = |axis| others(axis).map(|other| self.spacing[other]).product();
        (0..self.count()).map(side).collect()
    }
}
