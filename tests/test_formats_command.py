"""Files through the command: in place, by way of a saved tree, and when writing is cut short."""

import os
import signal
import subprocess

import nibabel
import numpy as np
import pytest
from astropy.io import fits

import shapetree as st
from command_line import COMMAND
from format_samples import SAMPLES, assert_same, noise, png_bytes, whole

KINDS = [
    "pillow-LA.png",
    "text.pgm",
    "sparse.tif",
    "imagej-TYX.tif",
    "ome-YX.tif",
    "version-2-big-scaled.nii",
    "rice-blank.fits.fz",
    "float16-fortran-big.npy",
]


def run(*arguments, status=0, **options):
    done = subprocess.run([COMMAND, *arguments], capture_output=True, **options)
    assert done.returncode == status, done.stderr
    return done.stderr.decode()


@pytest.mark.parametrize("name", [*KINDS, "ome-CZYX.tif", "RGBA.nii"])
def test_a_filter_that_removes_nothing_gives_the_file_s_array(tmp_path, name):
    expected = SAMPLES[name](tmp_path / name)
    run("filter", tmp_path / name, tmp_path / "out.npy", "--min-area=1", "--nan=border")
    assert_same(np.load(tmp_path / "out.npy"), expected)


@pytest.mark.parametrize("name", KINDS)
def test_a_saved_tree_gives_the_bytes_that_filtering_in_place_does(tmp_path, name):
    path, tree, out = tmp_path / name, tmp_path / "tree.npz", tmp_path / f"out-{name}"
    original = SAMPLES[name](path)
    run("build", path, tree, "--nan=border")
    run("filter", tree, out, "--min-area=5")
    run("filter", path, path, "--min-area=5", "--nan=border")
    assert path.read_bytes() == out.read_bytes()
    assert not np.array_equal(whole(path), original, equal_nan=True)


@pytest.mark.parametrize("shape", [(40, 31), (9, 1, 12), (50, 41, 36), (6, 7, 5, 4)])
@pytest.mark.parametrize("ending", ["nii.gz", "nii", "npy", "fits"])
def test_a_volume_filtered_in_its_file_s_order_is_that_of_the_tree(tmp_path, shape, ending):
    # All levels differ, so the border is one of two middle ones, and the order of the axes tells.
    volume = np.random.default_rng(len(shape)).permutation(np.prod(shape)).reshape(shape)
    nibabel.Nifti1Image(volume.astype("i4"), np.eye(4)).to_filename(path := tmp_path / "a.nii.gz")
    quick, slow = tmp_path / f"quick.{ending}", tmp_path / f"slow.{ending}"
    summary = run("filter", path, quick, "--min-area=30")
    assert summary == run("filter", path, slow, "--keep=area>=30")
    assert quick.read_bytes() == slow.read_bytes()
    assert np.array_equal(st.imread(quick), st.grain_filter(volume, 30))


@pytest.mark.parametrize("name", [name for name in SAMPLES if ".nii" in name])
def test_the_file_s_order_serves_every_type_scaling_and_byte_order(tmp_path, name):
    path, quick, slow = (tmp_path / f"{start}{name}" for start in ["", "quick-", "slow-"])
    SAMPLES[name](path)
    run("filter", path, quick, "--min-area=3")
    run("filter", path, slow, "--keep=area>=3")
    assert quick.read_bytes() == slow.read_bytes()


def test_a_nan_in_such_a_volume_is_named_by_the_volume_s_axes(tmp_path):
    volume = np.zeros((4, 5, 6), "f4")
    volume[1, 2, 5] = volume[2, 0, 0] = np.nan
    nibabel.Nifti1Image(volume, np.eye(4)).to_filename(path := tmp_path / "a.nii")
    assert "[1, 2, 5]" in run("filter", path, tmp_path / "b.nii", "--min-area=2", status=1)


@pytest.mark.skipif(os.name != "posix", reason="reads a pipe by its name")
def test_a_pipe_is_read(tmp_path):
    expected = SAMPLES["pages.tif"](tmp_path / "in.tif")
    data = (tmp_path / "in.tif").read_bytes()
    run("filter", "/dev/stdin", tmp_path / "out.npy", "--min-area=1", input=data)
    assert_same(np.load(tmp_path / "out.npy"), expected)


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
@pytest.mark.parametrize("subcommand", ["shapes", "build"])
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_a_descriptor_appends(tmp_path, subcommand, name):
    np.save(source := tmp_path / "in.npy", noise("u1"))
    run(subcommand, source, tmp_path / "out")
    (log := tmp_path / "log").write_bytes(b"earlier")
    with open(log, "ab") as out:
        subprocess.run([COMMAND, subcommand, source, name], stdout=out, check=True)
    assert log.read_bytes() == b"earlier" + (tmp_path / "out").read_bytes()


HEADERS = {
    "in.pgm": b"P5 50000 50000 255\n",
    "in.png": png_bytes((50_000, 50_000), 8, 0, b""),
    "in.npy": b"\x93NUMPY\1\0\x40\0"
    + b"{'descr':'|u1','fortran_order':False,'shape':(50000,50000)}".ljust(64),
    "in.fits": fits.Header(
        {"SIMPLE": True, "BITPIX": 8, "NAXIS": 2, "NAXIS1": 50_000, "NAXIS2": 50_000}
    )
    .tostring()
    .encode(),
}


@pytest.mark.parametrize("name", HEADERS)
def test_an_image_too_large_for_a_tree_is_refused_from_its_header(tmp_path, name):
    (tmp_path / name).write_bytes(HEADERS[name])
    assert "for one tree" in run("build", tmp_path / name, tmp_path / "tree.npz", status=1)


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("ending", ["png", "jpg", "pgm", "tif", "nii.gz", "fits", "npy", "npz"])
def test_a_full_disk_or_a_kill_leaves_the_old_file(tmp_path, ending, killed):
    resource = pytest.importorskip("resource")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if killed else signal.SIG_IGN)

    np.save(source := tmp_path / "in.npy", noise("u1", 99, 99))
    (target := tmp_path / f"out.{ending}").write_text("old")
    words = ["build"] if ending == "npz" else ["filter", "--min-area=1"]
    status = -signal.SIGXFSZ if killed else 1
    message = run(*words, source, target, status=status, preexec_fn=limit_files)
    assert target.read_text() == "old"
    if not killed:
        assert message.endswith("file too large\n")
        assert message.count("\n") == 1
        assert set(tmp_path.iterdir()) == {source, target}
