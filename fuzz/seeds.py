"""Write the files that the fuzz targets start from: seeds.py FOLDER. It imports from tests/."""

import gzip
import sys
import warnings
import zipfile
from pathlib import Path

import shapetree as st
from format_samples import SAMPLES
from test_formats_fits import FILES

TARGETS = {
    "TIFF": "tiff",
    "FITS": "fits",
    "NIfTI": "nifti",
    "NPY": "npy",
    "PNM": "pnm",
    "JPEG": "jpeg",
}
LONGEST = 32768


def save_tree(source: Path, target: Path) -> None:
    """Save the tree of a file's image, with plain ZIP records, whose checksums the target mends."""
    image, info = st.imread(source, return_info=True)
    colors = {"channel_axis": -1, "color": "joint"} if info.channel_axis else {}
    st.tree_of_shapes(image, nan="border", no_data=info.no_data, **colors).save(target, info)
    with zipfile.ZipFile(target) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)


def main(folder: Path) -> None:
    for target in [*TARGETS.values(), "tree", "gzip"]:
        (folder / target).mkdir(parents=True)
    writers = dict(SAMPLES)
    for name, make in FILES.items():
        writers[f"sky-{name}.fits"] = make().writeto
    for number, (name, write) in enumerate(writers.items()):
        write(path := folder / name)
        data = gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()
        target = TARGETS.get(st.imread(path, return_info=True)[1].format or "")
        if target and len(data) <= LONGEST:
            (folder / target / name).write_bytes(data)
            (folder / "gzip" / name).write_bytes(gzip.compress(data, number % 10))
            if number % 8 == 0:
                save_tree(path, folder / "tree" / f"{name}.npz")
        path.unlink()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
