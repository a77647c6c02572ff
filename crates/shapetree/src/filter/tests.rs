//! Every filter against its definition, computed one branch or one threshold at a time.

use half::f16;
use ndarray::{ArrayD, Axis, Dimension, Zip, array};
use proptest::prelude::*;

use super::{Criterion, Polarity, Rule};
use crate::attribute::tests::{branch, config, plain, shapes_of, trees};
use crate::attribute::{Attribute, Column, MeasureOptions};
use crate::{Choice, Nan, Options, Pixel, Result, Tree, tree_of_shapes};

/// A tree, and a value from 0 to 5 for each node.
fn valued_trees() -> impl Strategy<Value = (Tree<i16>, Vec<f64>)> {
    trees().prop_flat_map(|tree| {
        let values = prop::collection::vec((0..6).prop_map(f64::from), tree.len());
        (Just(tree), values)
    })
}

fn at_least(values: &[f64], threshold: f64) -> Vec<bool> {
    values.iter().map(|&value| value >= threshold).collect()
}

fn slow_filter(tree: &Tree<i16>, keep: &[bool], rule: Rule) -> ArrayD<i16> {
    let passes = |node: usize| node == 0 || keep[node];
    let holds = |node, other| branch(tree, other).contains(&node);
    let stays = |&node: &usize| match rule {
        Rule::Min => branch(tree, node).into_iter().all(passes),
        Rule::Max => (0..tree.len()).any(|other| passes(other) && holds(node, other)),
        _ => passes(node),
    };
    let level = tree.level();
    let rise = |node: usize| level[node] - level[tree.parent()[node] as usize];
    let after = |node| {
        let mut kept = branch(tree, node).into_iter().filter(stays);
        match rule {
            Rule::Subtractive => level[0] + kept.map(rise).sum::<i16>(),
            _ => level[kept.next().unwrap()],
        }
    };
    tree.paint(&(0..tree.len()).map(after).collect::<Vec<_>>()).unwrap()
}

/// The least descent from `node` to a better one; `None` if it is no peak.
fn slow_extinction(tree: &Tree<i16>, values: &[f64], node: usize) -> Option<f64> {
    let better = |other: usize| (values[other], node) > (values[node], other);
    let saddle = |other: usize| {
        let (mine, theirs) = (branch(tree, node), branch(tree, other));
        let meeting = *mine.iter().find(|above| theirs.contains(above))?;
        let path = mine.into_iter().chain(theirs).filter(|&step| step >= meeting);
        (meeting != 0).then(|| path.map(|step| values[step]).fold(f64::MAX, f64::min))
    };
    let lowest = values.iter().copied().fold(f64::MAX, f64::min);
    match (1..tree.len()).filter(|&other| better(other)).filter_map(saddle).reduce(f64::max) {
        Some(saddle) => (saddle < values[node]).then_some(values[node] - saddle),
        None => (node != 0).then_some(values[node] - lowest),
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn rules_and_profiles_equal_their_definitions((tree, values) in valued_trees()) {
        let thresholds = [4.0, 1.0, 2.5];
        for &rule in Rule::ALL {
            let profile = tree.attribute_profile(&values, &thresholds, rule).unwrap();
            for (image, threshold) in profile.outer_iter().zip(thresholds) {
                let keep = at_least(&values, threshold);
                prop_assert_eq!(&image, &slow_filter(&tree, &keep, rule));
                prop_assert_eq!(image, tree.filter(&keep, rule).unwrap());
            }
        }
    }

    #[test]
    fn a_spectrum_is_what_each_threshold_takes_away((tree, values) in valued_trees()) {
        let thresholds = [1.0, 1.0, 2.5, 4.0];
        let spectrum = tree.pattern_spectrum(&values, &thresholds).unwrap();
        let whole = tree.reconstruct().unwrap();
        for (row, polarity) in spectrum.outer_iter().zip([Polarity::Bright, Polarity::Dark]) {
            for (step, threshold) in thresholds.into_iter().enumerate() {
                let mut keep = at_least(&values, threshold);
                tree.remove_only(polarity, &mut keep).unwrap();
                let taken = &whole - tree.filter(&keep, Rule::Subtractive).unwrap();
                let sign = if polarity == Polarity::Bright { 1.0 } else { -1.0 };
                let expected = sign * taken.mapv(f64::from).sum();
                prop_assert_eq!(row.iter().take(step + 1).sum::<f64>(), expected);
            }
        }
    }

    #[test]
    fn the_ultimate_opening_is_the_greatest_residue(tree in trees(), max_size in 1..12) {
        // The extent of a box, which nested shapes often share.
        let options = MeasureOptions::new();
        let column = |at| tree.attribute(format!("bbox-{at}").parse::<Column>().unwrap(), &options).unwrap();
        let sizes: Vec<f64> = column(tree.shape().len()).iter().zip(column(0)).map(|(end, start)| end - start).collect();
        let opened = |size: i32| slow_filter(&tree, &at_least(&sizes, size.into()), Rule::Direct);
        let mut expected = ArrayD::from_elem(tree.shape(), (0.0, 0.0));
        for size in 1..=max_size {
            Zip::from(&mut expected).and(&(opened(size) - opened(size + 1))).for_each(|best, change| {
                let change = f64::from(change.abs());
                if change > 0.0 && change >= best.0 {
                    *best = (change, size.into());
                }
            });
        }
        let (residue, size) = tree.ultimate_opening(&sizes, max_size.into()).unwrap();
        prop_assert_eq!((residue, size), (expected.mapv(|best| best.0), expected.mapv(|best| best.1)));
    }

    #[test]
    fn extinction_is_the_descent_to_a_better_peak((tree, values) in valued_trees(), count in 0..6usize) {
        let slow: Vec<_> = (0..tree.len()).map(|node| slow_extinction(&tree, &values, node)).collect();
        let expected: Vec<f64> = slow.iter().map(|value| value.unwrap_or(0.0)).collect();
        prop_assert_eq!(&tree.extinction(&values).unwrap(), &expected);
        let mut peaks: Vec<usize> = (0..tree.len()).filter(|&node| slow[node].is_some()).collect();
        peaks.sort_by_key(|&node| (-expected[node] as i32, -values[node] as i32));
        peaks.truncate(count);
        let chosen: Vec<bool> = (0..tree.len()).map(|node| peaks.contains(&node)).collect();
        prop_assert_eq!(tree.most_salient(&values, count).unwrap(), chosen);
    }

    #[test]
    fn saliency_is_the_heaviest_contour((tree, weights) in valued_trees()) {
        let (nodes, mut map) = (tree.node_map(), ArrayD::zeros(tree.shape()));
        let heaviest = |inner: &[usize], outer: &[usize]| {
            let outer = branch(&tree, nodes[outer] as usize);
            let apart = branch(&tree, nodes[inner] as usize).into_iter().filter(|node| !outer.contains(node));
            apart.map(|node| weights[node]).fold(0.0, f64::max)
        };
        for (place, &found) in tree.saliency_grid(&weights).unwrap().indexed_iter() {
            let around = |pixel: &[usize]| pixel.iter().zip(place.slice()).all(|(at, place)| (2 * at).abs_diff(*place) <= 1);
            let pixels: Vec<_> = nodes.indexed_iter().map(|(pixel, _)| pixel).filter(|pixel| around(pixel.slice())).collect();
            let mut expected = 0.0f64;
            for (inner, outer) in pixels.iter().flat_map(|a| pixels.iter().map(move |b| (a, b))) {
                let weight = heaviest(inner.slice(), outer.slice());
                expected = expected.max(weight);
                if pixels.len() == 2 {
                    map[inner] = weight.max(map[inner]);
                }
            }
            prop_assert_eq!(found, expected);
        }
        prop_assert_eq!(tree.saliency_map(&weights).unwrap(), map);
    }

    #[test]
    fn stable_shapes_beat_their_rivals(tree in trees()) {
        let options = MeasureOptions::new().delta(Some(2.0));
        let growth = tree.attribute(Attribute::Stability, &options).unwrap();
        let contrast = plain(&tree, Attribute::Contrast);
        let parent = |node: usize| tree.parent()[node] as usize;
        for (node, found) in tree.maximally_stable(Some(2.0), 1.0).unwrap().into_iter().enumerate() {
            let outwards = parent(node) == 0 || contrast[node] > 2.0 || growth[node] < growth[parent(node)];
            let mut children = (1..tree.len()).filter(|&child| parent(child) == node);
            let inwards = children.all(|child| contrast[child] > 2.0 || growth[node] <= growth[child]);
            prop_assert_eq!(found, node != 0 && growth[node] <= 1.0 && outwards && inwards);
        }
    }
}

/// The levels of nested shapes after the subtractive rule removes the outermost.
fn subtracted<T: Pixel>(levels: &[T]) -> Vec<T> {
    let nodes = levels.len() as u32;
    let parent = (0..nodes).map(|node| node.saturating_sub(1)).collect();
    let node_map = ndarray::Array1::from_iter(0..nodes).into_dyn();
    let tree = Tree::from_arrays(parent, levels.to_vec(), node_map).unwrap();
    let keep: Vec<bool> = (0..nodes).map(|node| node != 1).collect();
    tree.filter(&keep, Rule::Subtractive).unwrap().into_iter().collect()
}

#[test]
fn the_subtractive_rule_saturates_and_never_wraps() {
    assert_eq!(subtracted(&[200u8, 0, 100, 20]), [200, 200, 255, 220]);
    assert_eq!(subtracted(&[-100i8, 127, 0]), [-100, -100, -128]);
    assert_eq!(subtracted(&[true, false, true]), [true, true, true]);
    assert_eq!(subtracted(&[u64::MAX - 3, 0, 2, 9])[2..], [u64::MAX - 1, u64::MAX]);
    assert_eq!(subtracted(&[6e4, 0.0, 6e4].map(f16::from_f32))[2], f16::MAX);
    assert_eq!(subtracted(&[f64::MIN, f64::MAX, 0.0])[2], f64::MIN);
    assert_eq!(
        subtracted(&[0.0, f32::INFINITY, 3.0, f32::NEG_INFINITY])[1..],
        [0.0, 3.0, f32::NEG_INFINITY]
    );
}

#[test]
fn missing_pixels_come_back() {
    let image = array![1.0f32, f32::NAN, 1.0, 4.0, 1.0];
    let tree = tree_of_shapes(&image, &Options::new().nan(Nan::Border)).unwrap();
    let profile = tree.attribute_profile(&[5.0, 1.0], &[2.0], Rule::Direct).unwrap();
    let filtered = tree.filter(&[true, false], Rule::Subtractive).unwrap();
    for image in [profile.index_axis(Axis(0), 0), filtered.view()] {
        assert!(image[1].is_nan() && image[3] == 1.0);
    }
}

fn select<T: Pixel>(tree: &Tree<T>, texts: &[&str]) -> Result<Vec<bool>> {
    let criteria = texts.iter().map(|text| text.parse()).collect::<Result<Vec<_>>>()?;
    tree.select(&criteria, &MeasureOptions::new())
}

#[test]
fn criteria_compare_columns_with_numbers() {
    let tree = shapes_of(array![0i8, 0, 5, 5, 0, -3, 0]);
    for (text, expected) in [
        ("area >= 2", [true, true, false]),
        ("area>2", [true, false, false]),
        ("2 != area", [true, false, true]),
        ("1 < area <= 2e0", [false, true, false]),
        ("centroid-0 == 2.5", [false, true, false]),
        ("level < -2.5", [false, false, true]),
        ("-1000 < level < inf", [true, true, true]),
    ] {
        assert_eq!(select(&tree, &[text]).unwrap(), expected, "{text}");
        let criterion: Criterion = text.parse().unwrap();
        assert_eq!(criterion.to_string().parse(), Ok(criterion));
    }
    assert_eq!(select(&tree, &["area < 7", "level > 0"]).unwrap(), [false, true, false]);
    assert_eq!(Criterion::from(Polarity::Dark).to_string(), "polarity < 0");
}

#[test]
fn criteria_compare_levels_in_their_own_type() {
    let wide = shapes_of(array![1u64 << 60, (1 << 60) + 1, 1 << 60]);
    assert_eq!(select(&wide, &["level > 1152921504606846976"]).unwrap(), [false, true]);
    assert_eq!(
        select(&shapes_of(array![0.0, 0.1f32, 0.0]), &["level == 0.1"]).unwrap(),
        [false, true]
    );
}

#[test]
fn wrong_arguments_name_the_way_out() {
    fn refuses<V: std::fmt::Debug>(result: Result<V>, words: &str) {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let tree = shapes_of(array![0.0, f64::INFINITY, 0.0]);
    for text in [
        "",
        "area",
        "area = 3",
        "> 3",
        "1 < 2",
        "area > big",
        "area > 1 and depth < 3",
        "area => 1",
    ] {
        refuses(select(&tree, &[text]), "as in 'area >= 20'");
    }
    refuses(select(&tree, &["compactnes > 0.5"]), "the nearest names are compactness");
    refuses(select(&tree, &["area > nan"]), "compares with NaN");
    refuses(select(&tree, &["intensity_std > 1"]), "intensity_std is NaN at node 0");
    refuses(tree.filter(&[true], Rule::Min), "keep has 1 entries but the tree has 2 nodes");
    refuses(tree.remove_only(Polarity::Dark, &mut [true]), "give one a node");
    refuses(tree.extinction(&[0.0, f64::NAN]), "NaN at node 1");
    refuses(tree.saliency_map(&[0.0, -1.0]), "weights of 0 or more");
    refuses(tree.attribute_profile(&[1.0, 1.0], &[f64::NAN], Rule::Direct), "a threshold is NaN");
    refuses(tree.pattern_spectrum(&[1.0, 1.0], &[2.0, 1.0]), "must increase");
    refuses(tree.ultimate_opening(&[1.0], 5.0), "give one a node");
    refuses(tree.maximally_stable(None, f64::NAN), "give 0 or more");
}
