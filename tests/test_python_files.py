"""`imread`, `imwrite`, `Info`, and the explorer's page, as Python sees them."""

import dataclasses
import pickle
from html.parser import HTMLParser

import nibabel
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import shapetree as st

RGBA = np.random.default_rng(0).integers(0, 256, (6, 7, 4), np.uint8)


@pytest.mark.parametrize(("channels", "mode"), [(2, "LA"), (3, "RGB"), (4, "RGBA")])
def test_a_short_third_axis_is_the_colours_of_a_picture(tmp_path, channels, mode):
    st.imwrite(tmp_path / "a.png", RGBA[..., :channels])
    st.imwrite(tmp_path / "b.png", *st.imread(tmp_path / "a.png", return_info=True))
    with Image.open(tmp_path / "b.png") as picture:
        assert picture.mode == mode
        assert_array_equal(picture, RGBA[..., :channels])


def test_channels_can_be_any_axis(tmp_path):
    st.imwrite(str(tmp_path / "a.tif"), np.moveaxis(RGBA, -1, 0).astype(">u2"), channel_axis=0)
    image, info = st.imread(tmp_path / "a.tif", return_info=True)
    assert (info.format, info.axes, info.channel_axis, info.alpha) == ("TIFF", "YXC", -1, None)
    assert_array_equal(image, RGBA.astype(np.uint16), strict=True)


def test_info_keeps_the_header_through_pickle_and_a_saved_tree(tmp_path):
    affine = np.array([[0, 2, 0, -5], [3, 0, 0, 6], [0, 0, 4, 7], [0, 0, 0, 1]])
    nibabel.save(nibabel.Nifti1Image(RGBA, affine), tmp_path / "in.nii")
    image, info = pickle.loads(pickle.dumps(st.imread(tmp_path / "in.nii", return_info=True)))
    assert (info.format, info.spacing) == ("NIfTI", (3, 2, 4))
    st.tree_of_shapes(image).save(tmp_path / "tree.npz", info)
    tree, info = st.load(tmp_path / "tree.npz", return_info=True)
    st.imwrite(tmp_path / "out.nii", tree.node_map, info.derived())
    assert_array_equal(nibabel.load(tmp_path / "out.nii").affine, affine)


def test_a_changed_spacing_is_written_or_refused(tmp_path):
    def respaced(path):
        st.imwrite(path, RGBA, st.Info(spacing=np.array([4, 2, 2])))
        image, info = st.imread(path, return_info=True)
        assert info.spacing == (4, 2, 2)
        st.imwrite(path, image, dataclasses.replace(info, spacing=(1, 8, 8)))
        return st.imread(path, return_info=True)[1].spacing

    assert respaced(tmp_path / "a.tif") == (1, 8, 8)
    with pytest.raises(ValueError, match="contradicts"):
        respaced(tmp_path / "a.nii")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: st.imread("absent.png"), FileNotFoundError, "absent.png"),
        (lambda: st.load("absent.npz"), FileNotFoundError, "absent.npz"),
        (lambda: st.imread("junk.png"), ValueError, "junk.png"),
        (lambda: st.imread("good.png", max_pixels=5), ValueError, "max_pixels"),
        (lambda: st.imread("good.png", hdu=1), ValueError, "hdu"),
        (lambda: st.load("good.png"), ValueError, "tree"),
        (lambda: st.imwrite("absent/a.png", RGBA), FileNotFoundError, "absent"),
        (lambda: st.imwrite("good.png", RGBA / 2), ValueError, "float64"),
        (lambda: st.imwrite("good.png", np.zeros((5, 5, 5), np.uint8)), ValueError, "volume"),
        (lambda: st.max_tree([[0]]).save_outlines("good.png", [True]), ValueError, "svg"),
        (lambda: st.imwrite("a.npy", np.zeros((0, 5))), ValueError, "empty"),
        (lambda: st.imwrite("a.tif", RGBA, {"spacing": 1}), TypeError, "Info"),
        (lambda: st.imwrite("a.tif", RGBA, st.Info(axes="YXS")), ValueError, "unknown axis"),
        (lambda: st.imwrite("a.tif", RGBA, st.Info(axes="YX")), ValueError, "axes"),
    ],
)
def test_a_failure_has_its_exception_and_changes_no_file(tmp_path, monkeypatch, call, error, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "junk.png").write_text("not an image")
    st.imwrite("good.png", RGBA)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(error, match=words):
        call()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_notebook_gets_the_whole_page_in_one_frame(tmp_path):
    explorer = st.tree_of_shapes(RGBA[..., 0]).explore(title='"><b>bold</b>')
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(explorer._repr_html_())
    [(tag, attributes)] = tags
    explorer.save(tmp_path / "page.html")
    assert tag == "iframe"
    assert attributes["srcdoc"] == (tmp_path / "page.html").read_text("utf-8")
    assert "<b>bold" not in explorer.html
