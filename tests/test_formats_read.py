"""Files read as the arrays that went into them, and our output as their own tools expect."""

import gzip

import imagecodecs
import nibabel
import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image

import shapetree as st
from format_samples import GRID, NUMBERS, SAMPLES, assert_same, noise, pages, tiff, whole


def copy(source, target):
    st.imwrite(target, *st.imread(source, return_info=True))
    return target


def as_its_tool_reads(path):
    name = path.name
    if name.endswith(".tif"):
        return tifffile.imread(path)
    if ".nii" in name:
        return np.asanyarray(nibabel.load(path).dataobj)
    if ".fits" in name:
        with fits.open(path, checksum=True, memmap=False) as hdus:
            hdus.verify("exception")
            return hdus[-1].data
    if name.endswith(".npy"):
        return np.load(path)
    if name.endswith(".png"):
        return imagecodecs.png_decode(path.read_bytes())
    with Image.open(path) as image:
        return np.array(image)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_reads_as_what_was_saved(tmp_path, name):
    expected = SAMPLES[name](tmp_path / name)
    assert_same(whole((tmp_path / name).rename(tmp_path / "no hint.DAT")), expected)


@pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_copy_holds_the_same_pixels(tmp_path, name):
    expected = SAMPLES[name](tmp_path / name)
    target = copy(tmp_path / name, tmp_path / f"copy-{name}")
    if name.endswith(".jpg") and expected.dtype == "u1" and "lossless" not in name:
        assert np.abs(as_its_tool_reads(target).astype(int) - expected).max() <= 4
        return
    assert_same(whole(target), expected)
    if name.endswith(".jpg"):
        assert_same(imagecodecs.jpeg8_decode(target.read_bytes()), expected)
    elif "palette" in name or name.startswith(("turned", "fax", "jpeg-tables")):
        with Image.open(target) as image:
            picture = as_its_tool_reads(target) if "deep" in name else np.array(image)
        assert_same(picture, expected)
    elif name.startswith(("appended", "thumbnail")):
        with tifffile.TiffFile(target) as file:
            assert_same(np.stack([page.asarray() for page in file.pages]), expected)
    elif not name.endswith(".pam"):
        original = as_its_tool_reads(tmp_path / name)
        np.testing.assert_array_equal(as_its_tool_reads(target), original)


@pytest.mark.parametrize("dtype", ["?", *NUMBERS])
@pytest.mark.parametrize("ending", ["tif", "nii", "nii.gz", "fits", "fits.gz", "fits.fz", "npy"])
def test_any_array_goes_into_the_general_formats(tmp_path, ending, dtype):
    for shape in [(9,), GRID, (3, 4, 5), (2, 3, 1, 4, 3)]:
        array, path = noise(dtype, *shape), tmp_path / f"OUT.{ending}"
        st.imwrite(path, array)
        np.testing.assert_array_equal(as_its_tool_reads(path), array)
        np.testing.assert_array_equal(st.imread(path), array)


@pytest.mark.parametrize("ending", ["png", "tif", "ome.tif", "pam", "npy", "fits"])
@pytest.mark.parametrize("name", ["pillow-LA.png", "plain-16x4.png", "pillow-RGB.tif"])
def test_colour_and_alpha_cross_formats(tmp_path, name, ending):
    expected = SAMPLES[name](tmp_path / name)
    target = copy(tmp_path / name, tmp_path / f"out.{ending}")
    assert_same(whole(target), expected)
    if ending != "pam":
        np.testing.assert_array_equal(as_its_tool_reads(target), expected)


@pytest.mark.parametrize(
    ("name", "axes"),
    [
        ("pillow-LA.png", "YX"),
        ("pillow-RGBA.tif", "YXC"),
        ("pages.tif", "ZYX"),
        ("appended.tif", "ZYX"),
        ("planar-bands.tif", "YXC"),
        ("imagej-TYX.tif", "TYX"),
        ("imagej-CYX.tif", "YXC"),
        ("imagej-TZCYX.tif", "TZYXC"),
        ("ome-ZTCYX.tif", "ZTYXC"),
        ("shaped-CZYX.tif", "ZYXC"),
        ("version-1-big.nii.gz", "XYZT"),
        ("vectors.nii", "XYZTC"),
        ("RGBA.nii", "XYZC"),
        ("cube.fits.gz", "QZYX"),
        ("uint8.npy", "ZYX"),
    ],
)
def test_axes_are_named(tmp_path, name, axes):
    SAMPLES[name](tmp_path / name)
    assert st.imread(tmp_path / name, return_info=True)[1].axes == axes


@pytest.mark.parametrize("name", ["uint16.npy", "text.pgm"])
def test_plain_formats_may_be_gzipped(tmp_path, name):
    expected = SAMPLES[name](tmp_path / name)
    (tmp_path / "packed").write_bytes(gzip.compress((tmp_path / name).read_bytes()))
    assert_same(st.imread(tmp_path / "packed"), expected)


@pytest.mark.parametrize("level", [1, 6, 9])
def test_long_streams_of_other_compressors_are_read(tmp_path, level):
    rows, columns = np.ogrid[:700, :900]
    grain = np.random.default_rng(level).integers(0, 1 + rows // 4, (700, 900))
    image = ((40 * rows + columns // 7 + grain) * (columns > 150)).astype("u2")
    Image.fromarray(image).save(tmp_path / "a.png", compress_level=level)
    tifffile.imwrite(tmp_path / "a.tif", image, compression=8, compressionargs={"level": level})
    np.save(tmp_path / "a.npy", image)
    data = (tmp_path / "a.npy").read_bytes()
    (tmp_path / "a.gz").write_bytes(gzip.compress(data, level))
    members = (gzip.compress(data[at : at + 65280], level) for at in range(0, len(data), 65280))
    (tmp_path / "members.gz").write_bytes(b"".join(members))
    for name in ["a.png", "a.tif", "a.gz", "members.gz"]:
        assert_same(st.imread(tmp_path / name), image)


def test_a_picture_past_the_usual_allocation_limits_is_read(tmp_path):
    Image.new("1", (2**26 + 8, 1), 1).save(tmp_path / "wide.png")
    assert st.imread(tmp_path / "wide.png").all()


def test_hdu_picks_a_fits_image_by_number_or_name(tmp_path):
    path, arrays = tmp_path / "in.fits", [noise("i2"), noise("f4"), noise("u1")]
    named = [fits.ImageHDU(arrays[1], name="SCI"), fits.CompImageHDU(arrays[2], name="DQ")]
    fits.HDUList([fits.PrimaryHDU(arrays[0]), *named, fits.BinTableHDU()]).writeto(path)
    for hdu, index in [(None, 0), (0, 0), ("primary", 0), (1, 1), ("sci", 1), (2, 2), ("DQ", 2)]:
        assert_same(st.imread(path, hdu=hdu), arrays[index])
    for hdu, message in [(3, "holds no image"), (4, "from 0 to 3"), ("ERR", "no HDU")]:
        with pytest.raises(ValueError, match=message):
            st.imread(path, hdu=hdu)


@pytest.mark.parametrize("ome", [False, True])
def test_separate_images_in_a_tiff_must_be_picked(tmp_path, ome):
    path, other = tmp_path / "in.tif", noise("u1", 2, 35, 21)
    first = pages(path, noise("u1"), [(other, {})], ome=ome)
    with pytest.raises(ValueError, match=r"2 separate images.*--hdu"):
        st.imread(path)
    assert_same(st.imread(path, hdu=0), first)
    st.imwrite(tmp_path / "out.tif", *st.imread(path, hdu=1, return_info=True))
    assert_same(tifffile.imread(tmp_path / "out.tif"), other)


def test_a_stack_beside_a_larger_overview_is_no_thumbnail(tmp_path):
    pages(tmp_path / "in.tif", noise("u1", 64, 64), [(noise("u1", 5, 16, 16), {})])
    with pytest.raises(ValueError, match="2 separate images"):
        st.imread(tmp_path / "in.tif")


def ome_xml(planes, sizes='SizeZ="2" SizeC="2" SizeT="1"'):
    return (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
        'UUID="urn:uuid:a"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" '
        f'Type="uint8" SizeX="35" SizeY="21" {sizes}>{planes}</Pixels></Image></OME>'
    )


def test_ome_planes_may_come_in_any_order(tmp_path):
    places = [(1, 1), (0, 0), (1, 0), (0, 1)]
    planes = [f'<TiffData IFD="{i}" FirstZ="{z}" FirstC="{c}"/>' for i, (z, c) in enumerate(places)]
    xml = ome_xml("".join(planes))
    stack = tiff(tmp_path / "in.tif", noise("u1", 4, *GRID), description=xml, metadata=None)
    expected = stack[[[1, 2], [3, 0]]]
    assert_same(st.imread(tmp_path / "in.tif"), np.moveaxis(expected, 0, -1))
    assert_same(tifffile.imread(copy(tmp_path / "in.tif", tmp_path / "out.tif")), expected)


def test_one_file_of_an_ome_set_reads_as_its_own_planes(tmp_path):
    run = '<TiffData FirstC="{}" IFD="0" PlaneCount="2"><UUID>urn:uuid:{}</UUID></TiffData>'
    xml = ome_xml(run.format(0, "b") + run.format(1, "a"))
    stack = tiff(tmp_path / "in.tif", noise("u1", 2, *GRID), description=xml, metadata=None)
    assert_same(st.imread(tmp_path / "in.tif"), stack)
    assert_same(tifffile.imread(copy(tmp_path / "in.tif", tmp_path / "out.tif")), stack)


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
def test_a_page_that_libtiff_cut_from_an_imagej_stack_is_one_picture(
    tmp_path, monkeypatch, compression
):
    monkeypatch.setattr("PIL.TiffImagePlugin.WRITE_LIBTIFF", True)
    stale = "ImageJ=1.54\nimages=9\nslices=9\n"
    Image.fromarray(noise("u1")).save(
        tmp_path / "in.tif", compression=compression, description=stale
    )
    assert_same(st.imread(copy(tmp_path / "in.tif", tmp_path / "out.tif")), noise("u1"))


def test_lzw_needs_no_end_code(tmp_path):
    page, path = noise("u1"), tmp_path / "in.tif"
    codes = [code for row in page for code in [256, *row]]
    strip = np.packbits((np.array(codes, int)[:, None] >> np.arange(9)[::-1] & 1).astype("u1"))
    tifffile.imwrite(path, iter([strip.tobytes()]), shape=GRID, dtype="u1", compression="lzw")
    assert_same(st.imread(path), page)


def test_a_fits_scaling_that_single_precision_would_flatten_reads_as_doubles(tmp_path):
    hdu = fits.PrimaryHDU(noise("i2"))
    hdu.header.update(BSCALE=0.001, BZERO=1e7)
    hdu.writeto(tmp_path / "in.fits")
    assert_same(st.imread(tmp_path / "in.fits"), noise("i2") * 0.001 + 1e7)


def test_blank_stays_a_value_among_64_bit_integers(tmp_path):
    hdu = fits.PrimaryHDU(noise("i8"))
    hdu.header["BLANK"] = blank = int(noise("i8")[0, 0])
    hdu.writeto(tmp_path / "in.fits")
    image, info = st.imread(tmp_path / "in.fits", return_info=True)
    assert_same(image, noise("i8"))
    assert info.no_data == blank
    assert fits.getval(copy(tmp_path / "in.fits", tmp_path / "out.fits"), "BLANK") == blank
