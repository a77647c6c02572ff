//! Input that is refused with a clear error, and odd input that works.

use std::fmt::Debug;

use shapetree::ndarray::{Array1, Array2, ArrayD, arr0, array};
use shapetree::{
    Algorithm, Border, Choice, Connectivity, ErrorKind, Interpolation, Level, MAX_PIXELS, Monitor,
    Nan, Options, Result, max_tree, min_tree, tree_of_shapes,
};

#[track_caller]
pub fn assert_refused<V: Debug>(result: Result<V>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

/// Every algorithm with every interpolation.
fn builders() -> impl Iterator<Item = Options> {
    [Algorithm::Fusion, Algorithm::Propagation].into_iter().flat_map(|algorithm| {
        let with = move |&each| Options::new().algorithm(algorithm).interpolation(each);
        Interpolation::ALL.iter().map(with)
    })
}

#[test]
fn an_empty_array() {
    let empty = Array2::<u8>::zeros((3, 0));
    for options in builders() {
        assert_refused(tree_of_shapes(&empty, &options), ErrorKind::Input, "empty");
    }
    let tree = max_tree(&empty, Connectivity::Direct, &Options::new());
    assert_refused(tree, ErrorKind::Input, "empty");
}

#[test]
fn nan_is_counted_and_placed_or_given_a_level() {
    let image = array![[1.0, 1.0, 1.0], [1.0, f32::NAN, -f32::NAN], [1.0, 4.0, 1.0]];
    for options in builders() {
        let refused = tree_of_shapes(&image, &options);
        assert_refused(refused, ErrorKind::Input, "2 NaN pixels, the first at [1, 1]");
        let with = |nan| tree_of_shapes(&image, &options.clone().nan(nan));
        assert_eq!(with(Nan::Border).unwrap().level(), [1.0, 4.0]);
        let tree = with(Nan::Level(9.into())).unwrap();
        assert_eq!(tree.level(), [1.0, 4.0, 9.0]);
        assert_eq!(
            tree.grain_filter(5).unwrap().mapv(f32::is_nan),
            image.mapv(f32::is_nan).into_dyn()
        );
        assert_refused(with(Nan::Level(f64::NAN.into())), ErrorKind::Argument, "nan level");
    }
}

#[test]
fn an_exterior_that_cannot_be() {
    let image = Array2::<u8>::zeros((2, 3));
    let at = |index: &[usize]| Options::new().border(Border::None).exterior(Some(index.to_vec()));
    for index in [&[2, 0][..], &[0, 3], &[0], &[0, 0, 0], &[usize::MAX, usize::MAX]] {
        assert_refused(
            tree_of_shapes(&image, &at(index)),
            ErrorKind::Argument,
            "outside the image",
        );
    }
    let framed = at(&[1, 1]).border(Border::Median);
    assert_refused(tree_of_shapes(&image, &framed), ErrorKind::Argument, "border to none");
    let fused = at(&[1, 1]).algorithm(Algorithm::Fusion);
    assert_refused(tree_of_shapes(&image, &fused), ErrorKind::Argument, "propagation");
}

#[test]
fn a_border_level_that_the_type_cannot_hold() {
    let border = |level| Options::new().border(Border::Level(level));
    for level in [Level::Integer(256), Level::Integer(-1), Level::Float(0.5), f64::NAN.into()] {
        let refused = tree_of_shapes(&array![[1u8]], &border(level));
        assert_refused(refused, ErrorKind::Argument, "from 0 to 255");
    }
    let refused = tree_of_shapes(&array![[1f32]], &border(Level::Float(1e300)));
    assert_refused(refused, ErrorKind::Argument, "float32 pixels cannot hold");
}

#[test]
fn an_image_past_the_index_limit() {
    const { assert!(MAX_PIXELS >= 2_000_000_000) };
    let pixel = arr0(0u8);
    for shape in [vec![MAX_PIXELS + 1], vec![1 << 16, 1 << 16], vec![1 << 20; 3]] {
        let huge = pixel.broadcast(shape).unwrap();
        for options in builders() {
            assert_refused(tree_of_shapes(&huge, &options), ErrorKind::Limit, "2147483646 pixels");
        }
        let tree = min_tree(&huge, Connectivity::Full, &Options::new());
        assert_refused(tree, ErrorKind::Limit, "2147483646 pixels");
    }
    // 1024 pixels, but 13¹⁰ faces.
    let options = Options::new().algorithm(Algorithm::Propagation);
    let refused = tree_of_shapes(&ArrayD::<u8>::zeros(vec![2; 10]), &options);
    assert_refused(refused, ErrorKind::Limit, "4294967294 faces");
}

/// The test runs itself again in a process that has little address space.
#[test]
#[cfg(target_os = "linux")]
fn a_tree_that_cannot_be_allocated() {
    const LIMITED: &str = "SHAPETREE_TEST_LIMITED";
    if std::env::var_os(LIMITED).is_none() {
        let output = std::process::Command::new("sh")
            .args(["-c", r#"ulimit -v 400000 && exec "$0" a_tree_that_cannot_be_allocated"#])
            .arg(std::env::current_exe().unwrap())
            .envs([(LIMITED, "1"), ("MALLOC_ARENA_MAX", "1")])
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
        return;
    }
    // The first fits but its node map does not; not even the keys of the second fit.
    let (image, pixel) = (Array2::<u8>::zeros((10_000, 10_000)), arr0(0.0));
    let wide = pixel.broadcast((10_000, 10_000)).unwrap();
    for options in builders().map(|options| options.threads(Some(1))) {
        assert_refused(tree_of_shapes(&image, &options), ErrorKind::Memory, "out of memory");
        assert_refused(tree_of_shapes(&wide, &options), ErrorKind::Memory, "out of memory");
    }
    let tree = max_tree(&image, Connectivity::Direct, &Options::new().threads(Some(1)));
    assert_refused(tree, ErrorKind::Memory, "out of memory");
}

#[test]
fn a_monitor_follows_and_stops_a_build() {
    let image = Array2::from_shape_fn((90, 70), |(row, column)| (row * column % 7) as u8);
    for options in builders() {
        let monitor = Monitor::new();
        let options = options.monitor(monitor.clone());
        tree_of_shapes(&image, &options).unwrap();
        assert!((monitor.progress() - 1.0).abs() < 1e-6, "{}", monitor.progress());
        monitor.cancel();
        assert_refused(tree_of_shapes(&image, &options), ErrorKind::Cancelled, "cancelled");
    }
}

#[test]
fn constant_images_and_single_pixels_are_a_root_alone() {
    for shape in [&[][..], &[1], &[1, 1, 1], &[7], &[4, 5], &[2, 3, 2]] {
        let image = ArrayD::from_elem(shape, 3u8);
        for options in builders().flat_map(|each| [each.clone().border(Border::None), each]) {
            let tree = tree_of_shapes(&image, &options).unwrap();
            assert_eq!((tree.parent(), tree.level()), (&[0][..], &[3][..]));
            assert_eq!(tree.reconstruct().unwrap(), image);
        }
    }
}

#[test]
fn axes_of_length_one_do_not_count() {
    let ring = array![[0u8, 0, 0, 0, 0], [0, 5, 5, 5, 0], [0, 5, 0, 5, 0], [0, 5, 5, 5, 0]];
    let row = array![1u8, 1, 5, 0, 5, 1, 1];
    for options in builders() {
        for shape in [&[4, 5][..], &[4, 5, 1], &[1, 4, 1, 5]] {
            let tree = tree_of_shapes(&ring.to_shape(shape).unwrap(), &options).unwrap();
            assert_eq!((tree.parent(), tree.shape()), (&[0, 0, 1][..], shape));
        }
        // The frame runs along a row, so the dip between the peaks is no hole.
        for shape in [&[7][..], &[1, 7], &[7, 1]] {
            let tree = tree_of_shapes(&row.to_shape(shape).unwrap(), &options).unwrap();
            assert_eq!(tree.parent(), [0, 0, 0, 0]);
        }
    }
}

#[test]
fn a_tree_a_million_nodes_deep_overflows_no_stack() {
    let ramp = Array1::from_iter(0..1_000_000u32);
    let walk = move || {
        for options in builders().filter(|options| options.interpolation != Interpolation::Min) {
            let tree = tree_of_shapes(&ramp, &options.border(Border::None)).unwrap();
            assert!(tree.parent()[1..].iter().copied().eq(0..999_999));
            assert_eq!(tree.grain_filter(10).unwrap()[999_999], 999_990);
        }
        let tree = max_tree(&ramp, Connectivity::Direct, &Options::new()).unwrap();
        let all = vec![true; tree.len()];
        assert_eq!(tree.simplify(&all).unwrap(), tree);
        assert_eq!(tree.lowest_common_ancestors(&[999_999], &[5]).unwrap(), [5]);
        let seeds = ramp.mapv(|level| level % 400_000 == 0).into_dyn();
        assert_eq!(tree.dahu_distance(Some(seeds.view())).unwrap()[999_999], 199_999.0);
        // Their perimeters add up to 10¹², so outlines must not walk along them.
        assert_eq!(tree.outlines(&all).unwrap()[7].polygons[0][0][0], [0, 7]);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(walk).unwrap().join().unwrap();
}
