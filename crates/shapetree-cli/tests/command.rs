//! The command's manners: exit statuses, refusals, help and summaries. What it computes is
//! compared with the Python package in the repository's `tests/`.

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;
use shapetree::AnyArray;
use shapetree::ndarray::{Array3, array};
use shapetree_io::{Info, ReadOptions, read, write};
use tempfile::TempDir;

/// A folder with `in.png` (a ring with a hole, and a speck) and `volume.npy` (with a NaN).
struct Folder(TempDir);

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let ring = array![
            [1u8, 1, 1, 1, 1, 1],
            [1, 5, 5, 5, 1, 1],
            [1, 5, 0, 5, 1, 9],
            [1, 5, 5, 5, 1, 1],
        ];
        let mut volume = Array3::<f32>::zeros((2, 3, 4));
        volume[[1, 1, 1]] = f32::NAN;
        let images = [("in.png", ring.into_dyn().into()), ("volume.npy", volume.into_dyn().into())];
        for (name, pixels) in images {
            write(folder.0.path().join(name), &pixels, &Info::default()).unwrap();
        }
        folder
    }

    fn run(&self, line: &str) -> Outcome {
        let mut command = cargo_bin_cmd!("shapetree");
        let output = command.current_dir(&self.0).args(line.split_whitespace()).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Outcome { status: output.status.code().expect("no signal"), out, err }
    }

    fn succeed(&self, line: &str) -> Outcome {
        let outcome = self.run(line);
        assert_eq!(outcome.status, 0, "{line}: {}", outcome.err);
        outcome
    }

    /// Checks that each line fails with `status`, says why, and leaves no file behind.
    fn refuse(&self, status: i32, cases: &[(&str, &str)]) {
        let files = || fs::read_dir(&self.0).unwrap().count();
        for (line, cause) in cases {
            let before = files();
            let outcome = self.run(line);
            assert_eq!(outcome.status, status, "{line}: {}", outcome.err);
            assert!(outcome.err.contains(cause), "{line}: {}", outcome.err);
            assert_eq!((outcome.out.as_str(), files()), ("", before), "{line}");
        }
    }

    fn image(&self, name: &str) -> AnyArray {
        read(self.0.path().join(name), &ReadOptions::new()).unwrap().pixels
    }
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn a_command_whose_threads_cannot_start_works_alone() {
    let folder = Folder::new();
    let noise = |(row, column): (usize, usize)| ((row * 7919 + column).pow(2) % 251) as u8;
    let pixels = shapetree::ndarray::Array2::from_shape_fn((600, 600), noise).into_dyn().into();
    write(folder.0.path().join("noise.png"), &pixels, &Info::default()).unwrap();
    folder.succeed("filter noise.png together.png --min-area 9");
    // No system has room for such a stack.
    cargo_bin_cmd!("shapetree")
        .current_dir(&folder.0)
        .env("RUST_MIN_STACK", (1u64 << 60).to_string())
        .args("filter noise.png alone.png --min-area 9".split(' '))
        .assert()
        .success();
    let bytes = |name| fs::read(folder.0.path().join(name)).unwrap();
    assert!(bytes("alone.png") == bytes("together.png"));
}

#[test]
fn filter_removes_specks_and_says_so() {
    let folder = Folder::new();
    let outcome = folder.succeed("filter in.png out.png --min-area 2");
    assert_eq!(outcome.out, "");
    assert_eq!(outcome.err, "removed 2 of 4 shapes, covering 8.3% of the pixels\n");
    let clean = folder.image("out.png");
    let row: Vec<u8> = clean.downcast_ref().unwrap().iter().skip(12).take(6).copied().collect();
    assert_eq!(row, [1, 5, 5, 5, 1, 1]);

    assert_eq!(folder.succeed("filter in.png in.png --min-area 2 --quiet").err, "");
    assert_eq!(folder.image("in.png"), clean);
}

#[test]
fn the_summary_counts_no_pixel_of_a_kept_shape_inside_a_removed_one() {
    let outcome = Folder::new().succeed("filter in.png out.png --keep area<2");
    assert_eq!(outcome.err, "removed 1 of 4 shapes, covering 33.3% of the pixels\n");
}

#[test]
fn text_goes_to_standard_output() {
    let folder = Folder::new();
    let table = folder.succeed("shapes in.png - --attributes level,area,level --only bright");
    assert_eq!(table.out, "node,parent,level,area\n1,0,5,9.0\n3,0,9,1.0\n");
    assert_eq!(table.err, "listed 2 of 4 shapes\n");
    assert_eq!(folder.succeed("ancestors in.png - 2,1 2,3").out, "a,b,ancestor\n2,1,1\n2,3,0\n");
    let svg = folder.succeed("lines in.png - --format svg --only dark").out;
    assert!(svg.contains(r#"data-level="0" data-area="1.0" d="M2 2V3H3V2Z"/>"#), "{svg}");
}

#[test]
fn bad_usage_is_status_2() {
    Folder::new().refuse(
        2,
        &[
            ("", "Usage"),
            ("filter in.png out.png", "--min-area"),
            ("filter in.png out.png --min-area many", "many"),
            ("filter in.png - --min-area 2", "standard output"),
            ("filter in.png out.png --keep compactnes>1", "compactness"),
            ("filter in.png out.png --min-area 2 --rule drect", "direct"),
            ("filter in.png out.png --min-area 2 --by area", "--salient"),
            ("filter in.png out.png --min-area 2 --threads 0", "--threads"),
            ("filter in.png out.png --min-area 2 --spacing 1,0", "positive"),
            ("filter in.png out.png --min-area 2 --delta 3", "nothing uses"),
            ("shapes in.png - --intensity-image in.png", "nothing uses"),
            ("info in.png --tree max --border 0", "no --border"),
            ("info in.png --connectivity full", "--tree max"),
            ("info in.png --exterior 0,1 --border 3", "leave --border out"),
            ("info in.png --no-tree --border 3", "--no-tree"),
            ("build in.png tree.npz --color each", "one tree"),
            ("build in.png in.png", ".npz"),
            ("shapes in.png in.png", ".csv"),
            ("shapes in.png - --attributes aera", "area"),
            ("lines in.png out.svg --format geojson", "contradicts"),
            ("segment in.png out.png", "--scale"),
            ("segment in.png out.png --scale 1 --markers in.png", "--markers"),
            ("ancestors in.png - 1", "12,40"),
        ],
    );
}

#[test]
fn bad_input_is_status_1() {
    Folder::new().refuse(
        1,
        &[
            ("info absent.png", "absent.png"),
            ("info .", "folder"),
            ("info in.png --max-pixels 23", "--max-pixels"),
            ("info in.png --border 300", "uint8"),
            ("info in.png --exterior 9,9", "exterior"),
            ("info in.png --no-data 9", "no-data"),
            ("filter volume.npy out.npy --min-area 2 --per-slice", "slice 1: "),
            ("filter volume.npy out.npy --min-area 2 --per-frame", "axes are ZYX"),
            ("shapes volume.npy out.csv --nan 0 --attributes orientation", "2-D"),
            ("shapes in.png out.csv --spacing file", "no spacing"),
            ("shapes in.png out.csv --spacing 1,2,3", "2 sizes"),
            (
                "filter in.png a.png --keep intensity_max>1 --intensity-image volume.npy",
                "[2, 3, 4]",
            ),
            ("ancestors in.png out.csv 1,4", "no node 4"),
        ],
    );
}

/// Building the tree of `volume.npy` would fail on its NaN, with another message.
#[test]
fn an_output_is_refused_before_the_work_starts() {
    Folder::new().refuse(
        1,
        &[
            ("filter volume.npy out.png --min-area 2", ".tif or .npy"),
            ("filter volume.npy absent/out.npy --min-area 2", "does not exist"),
            ("segment volume.npy out.png --scale 1", ".tif or .npy"),
            ("distance volume.npy out.png", ".tif or .npy"),
            ("build volume.npy absent/tree.npz", "does not exist"),
            ("view volume.npy absent/page.html", "does not exist"),
            ("lines volume.npy out.svg", "2-D"),
        ],
    );
}

#[test]
fn options_may_repeat_a_saved_tree_but_not_contradict_it() {
    let folder = Folder::new();
    folder.succeed("build in.png tree.npz --interpolation min --border 1");
    folder.succeed("build in.png max.npz --tree max --connectivity full");
    folder.succeed("info tree.npz --interpolation min --border 1.0 --nan raise --threads 1");
    folder.succeed("info max.npz --connectivity full");
    folder.refuse(
        1,
        &[
            ("info tree.npz --interpolation max", "built with min"),
            ("info tree.npz --border median", "built with 1"),
            ("info tree.npz --exterior 0,0", "contradicts"),
            ("info tree.npz --nan border", "built with raise"),
            ("info tree.npz --no-data 0", "built with none"),
            ("info tree.npz --tree min", "built with shapes"),
            ("info tree.npz --color joint", "contradicts"),
            ("info max.npz --connectivity direct", "built with full"),
            ("filter tree.npz out.png --min-area 2 --per-slice", "contradicts"),
        ],
    );
}

#[test]
fn every_subcommand_has_an_example_and_completions() {
    let folder = Folder::new();
    let (help, script) = (folder.succeed("--help").out, folder.succeed("completions fish").out);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = listed.take_while(|line| !line.starts_with("  help"));
    let names: Vec<_> = listed.filter_map(|line| line[2..].split(' ').next()).collect();
    assert!(names.contains(&"filter") && names.contains(&"completions"));
    for name in names.into_iter().filter(|name| !name.is_empty()) {
        let help = folder.succeed(&format!("{name} --help")).out;
        let (_, examples) = help.split_once("\nExample").expect(name);
        assert!(examples.contains(&format!("shapetree {name} ")), "{name}");
        assert!(script.contains(name));
    }
}
