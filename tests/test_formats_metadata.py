"""What a file says beside its pixels survives a filter, directly or through a saved tree."""

from dataclasses import replace

import nibabel
import numpy as np
import pytest
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image, ImageCms
from PIL.PngImagePlugin import PngInfo

import shapetree as st
from format_samples import GRID, SAMPLES, TABLE, assert_same, noise, oriented, photo

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
GEO_TAGS = [
    (33550, "d", 3, (30.0, 20.0, 0.0), True),
    (33922, "d", 6, (0, 0, 0, 500000.0, 4100000.0, 0), True),
    (34735, "H", 16, (1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 32633, 3076, 0, 1, 9001), True),
    (34737, "s", 0, "WGS 84 / UTM zone 33N|", True),
    (42112, "s", 0, "<GDALMetadata></GDALMetadata>", True),
    (42113, "s", 0, "-9999", True),
]


def info_of(path):
    return st.imread(path, return_info=True)[1]


@pytest.fixture(params=["directly", "through a tree file"])
def filtered(request):
    """Filters a file to one of the same format, and returns its path and its pixels."""

    def run(source, ending=None, **options):
        image, info = st.imread(source, return_info=True, **options)
        colors = {"channel_axis": -1, "color": "joint"} if info.channel_axis else {}
        tree = st.tree_of_shapes(image, nan="border", no_data=info.no_data, **colors)
        if request.param != "directly":
            tree.save(source.with_name("tree.npz"), info)
            tree, info = st.load(source.with_name("tree.npz"), return_info=True)
        result = tree.filter(tree.attribute("area") >= 4)
        assert not np.array_equal(result, image, equal_nan=True)
        target = source.with_name(f"out.{ending}" if ending else f"out-{source.name}")
        st.imwrite(target, result, info)
        return target, result

    return run


def labels(source, name):
    """Writes a label image on the grid of `source`."""
    image, info = st.imread(source, return_info=True)
    array = noise("u4", *image.shape[: len(info.derived().axes)])
    st.imwrite(source.with_name(name), array, info.derived())
    return source.with_name(name), array


def test_png_keeps_resolution_profile_text_and_alpha(tmp_path, filtered):
    notes, array = PngInfo(), noise("u1", *GRID, 4)
    notes.add_text("Title", "cells")
    notes.add_itxt("Author", "細胞", zip=True)
    notes.add(b"gAMA", (45455).to_bytes(4, "big"))
    options = {"dpi": (300, 150), "icc_profile": PROFILE, "pnginfo": notes}
    Image.fromarray(array).save(tmp_path / "in.png", **options)
    target, result = filtered(tmp_path / "in.png")
    with Image.open(target) as out, Image.open(tmp_path / "in.png") as original:
        assert_same(np.array(out), np.dstack([result, array[..., 3]]))
        assert out.info == original.info


@pytest.mark.parametrize("ending", ["jpg", "png"])
def test_a_turned_picture_is_upright_once(tmp_path, filtered, ending):
    options = {"exif": oriented(6), "dpi": (300, 150), "icc_profile": PROFILE * 200}
    Image.fromarray(noise("u1", *GRID, 3)).save(tmp_path / f"in.{ending}", **options)
    with Image.open(filtered(tmp_path / f"in.{ending}")[0]) as out:
        assert out.size == GRID
        assert dict(out.getexif()) == {274: 1, 271: "Maker"}
        assert out.info["dpi"] == pytest.approx((150, 300), abs=0.02)
        assert out.info["icc_profile"] == PROFILE * 200


@pytest.mark.parametrize(("source", "target"), [("jpg", "tif"), ("tif", "png"), ("png", "jpg")])
def test_resolution_and_profile_cross_formats(tmp_path, filtered, source, target):
    path = tmp_path / f"in.{source}"
    Image.fromarray(noise("u1", *GRID, 3)).save(path, dpi=(300, 150), icc_profile=PROFILE)
    with Image.open(filtered(path, target)[0]) as out:
        assert tuple(map(float, out.info["dpi"])) == pytest.approx((300, 150), abs=0.02)
        assert out.info["icc_profile"] == PROFILE


def test_pnm_keeps_its_maximum_and_comments(tmp_path, filtered):
    SAMPLES["text.pgm"](tmp_path / "in.pgm")
    assert filtered(tmp_path / "in.pgm")[0].read_bytes().startswith(b"P5\n# a note\n35 21\n1000\n")


@pytest.mark.parametrize("name", ["plain-2x1.png", "4-bit.tif", "odd-maximum.pgm"])
def test_levels_past_a_file_s_few_bits_are_not_clipped(tmp_path, name):
    array = SAMPLES[name](tmp_path / name)
    wider = noise(array.dtype, *array.shape)
    st.imwrite(tmp_path / name, wider, info_of(tmp_path / name))
    assert_same(st.imread(tmp_path / name), wider)


@pytest.mark.parametrize("options", [{}, {"byteorder": ">", "bigtiff": True, "tile": (16, 16)}])
def test_geotiff_keeps_its_tags_and_its_holes(tmp_path, filtered, options):
    holes = noise("u1") < 30
    array = np.where(holes, -9999, noise("i2") // 8).astype("i2")
    tifffile.imwrite(tmp_path / "in.tif", array, extratags=GEO_TAGS, compression="lzw", **options)
    info = info_of(tmp_path / "in.tif")
    assert (info.spacing, info.unit, info.no_data) == ((20, 30), "m", -9999)
    target, result = filtered(tmp_path / "in.tif")
    assert_same(result == -9999, holes)
    with tifffile.TiffFile(target) as out, tifffile.TiffFile(tmp_path / "in.tif") as original:
        assert_same(out.asarray(), result)
        for code, *_ in GEO_TAGS:
            assert out.pages[0].tags[code].value == original.pages[0].tags[code].value
    target, array = labels(tmp_path / "in.tif", "labels.tif")
    with tifffile.TiffFile(target) as out:
        assert_same(out.asarray(), array)
        assert out.geotiff_metadata["ModelPixelScale"] == [30, 20, 0]
        assert 42113 not in out.pages[0].tags
    assert fits.getval(filtered(tmp_path / "in.tif", "fits")[0], "BLANK") == -9999


@pytest.mark.parametrize(("dtype", "text"), [("u1", "-9999"), ("f4", "nan"), ("u2", "0.5")])
def test_a_no_data_value_that_no_pixel_can_have_marks_nothing(tmp_path, filtered, dtype, text):
    tifffile.imwrite(tmp_path / "in.tif", noise(dtype), extratags=[(42113, "s", 0, text, True)])
    assert info_of(tmp_path / "in.tif").no_data is None
    with tifffile.TiffFile(filtered(tmp_path / "in.tif")[0]) as out:
        assert out.pages[0].tags[42113].value == text


def test_tiff_keeps_notes_and_the_camera_s_directories(tmp_path, filtered):
    exif = oriented(1)
    camera, place = {36867: "2020:01:02 03:04:05"}, {1: "N"}
    exif[270], exif[34665], exif[34853] = "a note", camera, place
    Image.fromarray(noise("u1")).save(tmp_path / "in.tif", exif=exif.tobytes(), dpi=(300, 150))
    with Image.open(filtered(tmp_path / "in.tif")[0]) as out:
        kept = out.getexif()
        assert (kept[270], kept[271], out.info["dpi"]) == ("a note", "Maker", (300, 150))
        assert (kept.get_ifd(34665), kept.get_ifd(34853)) == (camera, place)


@pytest.mark.parametrize("options", [{}, {"byteorder": ">", "truncate": True}])
def test_imagej_keeps_axes_calibration_and_tables(tmp_path, filtered, options):
    metadata = {"axes": "TZCYX", "spacing": 2.5, "unit": "um", "finterval": 0.1}
    metadata |= {"Labels": list("abcdefghijkl"), "Ranges": (0.0, 9.0, 1.0, 99.0), "Info": "µ"}
    options = options | {"imagej": True, "resolution": (4, 2), "metadata": metadata}
    tifffile.imwrite(tmp_path / "in.tif", noise("u2", 2, 3, 2, 6, 7), **options)
    info = info_of(tmp_path / "in.tif")
    assert (info.spacing, info.unit) == ((0.1, 2.5, 0.5, 0.25), "um")
    target, result = filtered(tmp_path / "in.tif")
    with tifffile.TiffFile(target) as out, tifffile.TiffFile(tmp_path / "in.tif") as original:
        assert_same(out.asarray(), np.moveaxis(result, -1, 2))
        assert out.imagej_metadata == original.imagej_metadata
        assert out.pages[0].resolution == (4, 2)
    target, array = labels(tmp_path / "in.tif", "labels.tif")
    with tifffile.TiffFile(target) as out:
        assert_same(out.asarray(), array)
        assert (out.series[0].axes, out.imagej_metadata["spacing"]) == ("TZYX", 2.5)
    assert info_of(target).spacing == info.spacing
    with tifffile.TiffFile(filtered(tmp_path / "in.tif", "ome.tif")[0]) as out:
        assert_same(out.asarray(), np.moveaxis(result, -1, 2))
        assert 'PhysicalSizeZ="2.5"' in out.ome_metadata


def test_ome_keeps_axes_calibration_and_names(tmp_path, filtered):
    metadata = {"axes": "CZYX", "Channel": {"Name": ["DAPI", "GFP"]}, "Name": "embryo"}
    metadata |= {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}
    metadata |= {"PhysicalSizeZ": 2000, "PhysicalSizeZUnit": "nm"}
    source = tmp_path / "in.ome.tif"
    tifffile.imwrite(source, noise("u2", 2, 5, 6, 7), metadata=metadata)
    assert info_of(source).spacing == pytest.approx((2, 0.5, 0.25))
    target, result = filtered(source)
    with tifffile.TiffFile(target) as out, tifffile.TiffFile(source) as original:
        assert_same(out.asarray(), np.moveaxis(result, -1, 0))
        assert out.ome_metadata == original.ome_metadata
    target, array = labels(source, "labels.tif")
    with tifffile.TiffFile(target) as out:
        assert (out.series[0].kind, out.series[0].axes) == ("ome", "ZYX")
        assert_same(out.asarray(), array)
    assert (info_of(target).spacing, info_of(target).unit) == (info_of(source).spacing, "µm")
    header = nibabel.load(labels(source, "labels.nii")[0]).header
    assert header.get_zooms() == pytest.approx((2, 0.5, 0.25))
    assert header.get_xyzt_units()[0] == "micron"


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti_keeps_its_header(tmp_path, filtered, kind):
    affine = [[0, -0.7, 0, 90], [1.5, 0, 0, -120], [0, 0, 3, 7], [0, 0, 0, 1]]
    image = kind(noise("i2", 5, 6, 7), np.array(affine), kind.header_class(endianness=">"))
    image.set_data_dtype("i2")
    image.set_qform(image.affine, "scanner")
    image.header.set_xyzt_units("mm", "sec")
    image.header.set_slope_inter(-0.37, 11.1)
    image.header["descrip"], image.header["cal_max"] = b"T1", 900
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"a note"))
    nibabel.save(image, source := tmp_path / "in.nii.gz")
    info = info_of(source)
    assert (info.spacing, info.unit) == ((1.5, 0.7, 3), "mm")

    target, result = filtered(source)
    out, original = nibabel.load(target), nibabel.load(source)
    assert_same(out.get_fdata(), result)
    assert out.header.binaryblock == original.header.binaryblock
    assert out.header.extensions == original.header.extensions
    assert out.dataobj.slope == original.dataobj.slope

    st.imwrite(target, result + 0.01, info)
    assert_same(nibabel.load(target).get_fdata(), result + 0.01)
    target, array = labels(source, "labels.nii")
    assert_same(array, nibabel.load(target).dataobj)
    assert_same(nibabel.load(target).affine, original.affine)
    assert nibabel.load(target).header["cal_max"] == 0
    for ending in ["tif", "fits"]:
        other = info_of(filtered(source, ending)[0])
        assert (other.spacing, other.unit) == (pytest.approx(info.spacing), "mm")


def sky_cards():
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [83.6, 22.0]
    wcs.wcs.cd = [[-3e-4, 8e-4], [4e-4, 6e-4]]
    header = wcs.to_header()
    header["OBJECT"] = ("Crab's / nebula", "a comment")
    header["HIERARCH ESO DET GAIN"], header["LONG"], header["HISTORY"] = 1.5, "word " * 30, "flat"
    return header


@pytest.mark.filterwarnings("error::astropy.utils.exceptions.AstropyUserWarning")
@pytest.mark.parametrize("ending", ["fits", "fits.fz"])
@pytest.mark.parametrize("make", [fits.PrimaryHDU, fits.ImageHDU, fits.CompImageHDU])
def test_fits_keeps_cards_storage_and_other_hdus(tmp_path, filtered, make, ending):
    hdu = make(noise("i2"), sky_cards())
    hdu.header.update(BSCALE=0.37, BZERO=-11.1, BLANK=int(noise("i2")[1, 2]))
    first = [] if make is fits.PrimaryHDU else [fits.PrimaryHDU(header=fits.Header({"A": 1}))]
    hdus = fits.HDUList([*first, hdu, TABLE, fits.ImageHDU(photo(), name="DQ")])
    hdus.writeto(tmp_path / "in.fits", checksum=True)
    info = info_of(tmp_path / "in.fits")
    assert (info.spacing, info.unit) == (pytest.approx((1e-3, 5e-4)), "deg")

    target, result = filtered(tmp_path / "in.fits", ending)
    assert np.isnan(result[1, 2])
    with fits.open(target, checksum=True, memmap=False) as out:
        out.verify("exception")
        assert [out[-3].header[key] for key in ["BITPIX", "BSCALE", "BZERO"]] == [16, 0.37, -11.1]
        for card in sky_cards().cards:
            assert out[-3].header.cards[card.keyword].image == card.image
        assert_same(result, out[-3].data)
        assert out[0].header.get("A") == (1 if first else None)
        assert list(out["LIST"].data["a"][1]) == [2, 3]
        assert_same(photo(), out["DQ"].data)

    target, array = labels(tmp_path / "in.fits", "labels.fits")
    with fits.open(target, checksum=True, memmap=False) as out:
        assert_same(array, out[-1].data)
        assert out[-1].header["CRVAL1"] == 83.6


def test_filtering_one_hdu_in_place_leaves_the_others(tmp_path):
    path, arrays = tmp_path / "in.fits", [noise("u2"), noise("f4"), noise("u1")]
    fits.HDUList([fits.PrimaryHDU(arrays[0]), *map(fits.ImageHDU, arrays[1:])]).writeto(path)
    image, info = st.imread(path, hdu=1, return_info=True)
    st.imwrite(path, -image, info)
    for hdu, array in enumerate([arrays[0], -arrays[1], arrays[2]]):
        assert_same(array, fits.getdata(path, hdu))


def test_a_changed_spacing_or_no_data_value_is_written_or_refused(tmp_path):
    for name in ["imagej-ZYX.tif", "ome-ZYXS.tif", "pages.tif"]:
        array = SAMPLES[name](path := tmp_path / name)
        changes = {"spacing": (4, 0.5, 0.25), "unit": "mm", "no_data": 3}
        st.imwrite(path, array, replace(info_of(path), **changes))
        assert {key: getattr(info_of(path), key) for key in changes} == changes
    array = SAMPLES["u1.nii"](path := tmp_path / "in.nii")
    with pytest.raises(ValueError, match="contradicts"):
        st.imwrite(path, array, replace(info_of(path), spacing=(1, 1, 1)))
