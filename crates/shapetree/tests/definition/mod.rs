//! The tree of shapes straight from its definition. It shares no code with the library.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use shapetree::ndarray::{ArrayD, Dimension, indices};
use shapetree::{Border, Interpolation, Options, Pixel, Tree};

/// The index of each pixel, in C order.
pub fn positions(shape: &[usize]) -> Vec<Vec<usize>> {
    indices(shape).into_iter().map(|index| index.slice().to_vec()).collect()
}

/// Each point's neighbours.
pub struct Graph(pub Vec<Vec<usize>>);

impl Graph {
    pub fn new(shape: &[usize], full: bool) -> Self {
        let neighbours = |at: &Vec<usize>| {
            // Flat indices so far, and on how many axes they differ from the point.
            let mut near = vec![(0, 0)];
            for (&at, &length) in at.iter().zip(shape) {
                let range = at.saturating_sub(1)..length.min(at + 2);
                let step = |(flat, moves): (usize, u32)| {
                    range.clone().map(move |to| (flat * length + to, moves + u32::from(to != at)))
                };
                near = near.into_iter().flat_map(step).filter(|near| full || near.1 < 2).collect();
            }
            near.into_iter().filter(|near| near.1 > 0).map(|near| near.0).collect()
        };
        Self(positions(shape).iter().map(neighbours).collect())
    }

    /// The points that paths within `allowed` join to `start`.
    pub fn component(&self, start: usize, allowed: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.0.len()];
        let mut pending = Vec::with_capacity(self.0.len());
        pending.push(start);
        reached[start] = true;
        while let Some(point) = pending.pop() {
            for &near in &self.0[point] {
                if !reached[near] && allowed(near) {
                    reached[near] = true;
                    pending.push(near);
                }
            }
        }
        reached
    }
}

/// The definition, set up for one shape of image and one set of options.
pub struct Definition {
    options: Options,
    direct: Graph,
    full: Graph,
    /// For each point of the grid, the pixels that it is or lies between; `None` is the frame.
    around: Vec<Vec<Option<usize>>>,
    /// The point of each pixel.
    points: Vec<usize>,
    /// The outermost pixels.
    rim: Vec<usize>,
    exterior: usize,
}

impl Definition {
    pub fn new(shape: &[usize], options: &Options) -> Self {
        let mut lengths: Vec<usize> = shape.iter().copied().filter(|&length| length > 1).collect();
        while lengths.len() < 2 {
            lengths.insert(0, 1);
        }
        let frame = usize::from(options.border != Border::None);
        let step = 1 + usize::from(options.interpolation == Interpolation::SelfDual);
        let grid: Vec<usize> = lengths.iter().map(|n| (n + 2 * frame - 1) * step + 1).collect();
        let pixels_around = |at: &Vec<usize>| {
            at.iter().zip(&lengths).fold(vec![Some(0)], |flats, (&at, &length)| {
                let near = (at / step..=at.div_ceil(step)).map(|framed| framed.checked_sub(frame));
                let near = near.map(|at| at.filter(|&at| at < length));
                let extend =
                    |flat: Option<usize>| near.clone().map(move |at| Some(flat? * length + at?));
                flats.into_iter().flat_map(extend).collect()
            })
        };
        let around: Vec<Vec<Option<usize>>> = positions(&grid).iter().map(pixels_around).collect();
        let points: Vec<usize> =
            (0..around.len()).filter(|&point| matches!(around[point][..], [Some(_)])).collect();
        let outermost =
            |at: &Vec<usize>| at.iter().zip(&lengths).any(|(&at, n)| at == 0 || at == n - 1);
        let rim =
            (0..).zip(positions(&lengths)).filter(|(_, at)| outermost(at)).map(|(pixel, _)| pixel);
        let named = |index| positions(shape).iter().position(|at| at == index).unwrap();
        Self {
            options: options.clone(),
            direct: Graph::new(&grid, false),
            full: Graph::new(&grid, true),
            exterior: options.exterior.as_ref().map_or(0, |index| points[named(index)]),
            rim: rim.collect(),
            around,
            points,
        }
    }

    /// The tree of an image whose levels `f64` holds exactly.
    pub fn tree<T: Pixel>(&self, image: &ArrayD<T>) -> Tree<T> {
        let pixels: Vec<f64> = image.iter().map(|pixel| pixel.to_f64()).collect();
        let (parent, level, node_map) = self.arrays(&pixels);
        let level = level.into_iter().map(|level| T::from_level(level.into()).unwrap()).collect();
        let node_map = ArrayD::from_shape_vec(image.shape(), node_map).unwrap();
        Tree::from_arrays(parent, level, node_map).unwrap()
    }

    fn arrays(&self, pixels: &[f64]) -> (Vec<u32>, Vec<f64>, Vec<u32>) {
        let values = self.values(pixels);
        let mut shapes: Vec<Vec<usize>> = self.shapes(&values).into_iter().collect();
        shapes.sort_by_key(|shape| (shape[0], Reverse(shape.len())));
        let (mut parent, mut level) = (vec![0], vec![values[self.exterior]]);
        let mut node_map = vec![0; pixels.len()];
        for (node, shape) in (1..).zip(&shapes) {
            let above = node_map[shape[0]];
            parent.push(above);
            for &pixel in shape {
                assert_eq!(node_map[pixel], above, "two shapes overlap");
                node_map[pixel] = node;
            }
        }
        for node in 1..parent.len() as u32 {
            level.push(pixels[node_map.iter().position(|&owner| owner == node).unwrap()]);
        }
        (parent, level, node_map)
    }

    /// The components of the level sets, with their holes filled, as lists of pixels.
    fn shapes(&self, values: &[f64]) -> BTreeSet<Vec<usize>> {
        let (upper, lower) = match self.options.interpolation {
            Interpolation::Min => (&self.direct, &self.full),
            _ => (&self.full, &self.direct),
        };
        let mut thresholds = values.to_vec();
        thresholds.sort_by(f64::total_cmp);
        thresholds.dedup();
        let mut shapes = BTreeSet::new();
        for &threshold in &thresholds[1..] {
            let mut seen = vec![false; values.len()];
            for &start in &self.points {
                if seen[start] {
                    continue;
                }
                let above = values[start] >= threshold;
                let (own, dual) = if above { (upper, lower) } else { (lower, upper) };
                let component = own.component(start, |point| (values[point] >= threshold) == above);
                seen.iter_mut().zip(&component).for_each(|(seen, inside)| *seen |= inside);
                if !component[self.exterior] {
                    let outside = dual.component(self.exterior, |point| !component[point]);
                    let pixels = 0..self.points.len();
                    shapes.insert(pixels.filter(|&pixel| !outside[self.points[pixel]]).collect());
                }
            }
        }
        shapes
    }

    /// The level of each point. Between pixels, it is that at which a front reaches the point.
    fn values(&self, pixels: &[f64]) -> Vec<f64> {
        let border = self.border(pixels);
        let closest = |point: usize, level: f64| {
            let span = self.around[point].iter().map(|pixel| pixel.map_or(border, |at| pixels[at]));
            let (low, high) = (span.clone().reduce(f64::min), span.reduce(f64::max));
            level.clamp(low.unwrap(), high.unwrap())
        };
        let mut level = closest(self.exterior, border);
        let mut values = vec![f64::NAN; self.around.len()];
        values[self.exterior] = level;
        let mut front = vec![self.exterior];
        while !front.is_empty() {
            // The nearest level, up or down, which is not the library's choice.
            level = front.iter().map(|&point| values[point]).fold(f64::NAN, |best, next| {
                if (best - level).abs() <= (next - level).abs() { best } else { next }
            });
            let mut ready: Vec<usize> =
                front.extract_if(.., |point| values[*point] == level).collect();
            while let Some(point) = ready.pop() {
                for &near in &self.direct.0[point] {
                    if values[near].is_nan() {
                        values[near] = closest(near, level);
                        if values[near] == level { &mut ready } else { &mut front }.push(near);
                    }
                }
            }
        }
        values
    }

    fn border(&self, pixels: &[f64]) -> f64 {
        if let Border::Level(level) = self.options.border {
            return f64::from_level(level).unwrap();
        }
        let mut rim = self.rim.iter().map(|&pixel| pixels[pixel]);
        let mut ordered: Vec<f64> = rim.clone().collect();
        ordered.sort_by(f64::total_cmp);
        let middle = [ordered[(ordered.len() - 1) / 2], ordered[ordered.len() / 2]];
        rim.find(|level| middle.contains(level)).unwrap()
    }
}
