"""Any damage to a good file gives a Scan or the product's own error.

For a longer run, set TOMOCHROME_FUZZ_EXAMPLES.
"""

import gzip
import json
import os
import re
from pathlib import Path

import h5py
import nrrd
import numpy as np
import pytest
import scipy.io
import SimpleITK as sitk
import tifffile
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from tomochrome.formats import Band, Geometry, Scan, TomochromeError, read, write
from tomochrome.formats.arrays.metadata import metadata_text, with_metadata
from tomochrome.formats.model.levels import to_grey
from tomochrome.formats.model.summary import summarise
from tomochrome.formats.products import to_json
from tomochrome.formats.products.writing import WriteOptions

FUZZING = settings(max_examples=int(os.environ.get("TOMOCHROME_FUZZ_EXAMPLES", 30)))

VALUES = np.arange(2 * 2 * 4 * 5, dtype=np.int16).reshape(2, 2, 4, 5)
GEOMETRY = Geometry((2, 0.5, 0.7), (1, 0, 0, 0, 1, 0), ((0, 0, 0), (0, 0, 2)))
SCAN = Scan(VALUES, bands=(Band("a", 80, window=(0, 9)), Band("b", kev=70)), geometry=GEOMETRY, unit="HU")
ENVI = """ENVI
samples = 5\nlines = 8\nbands = 2\nheader offset = 0\ndata type = 2\ninterleave = bil\nbyte order = 0
data ignore value = 3\nwavelength units = keV\nwavelength = {40, 70}\nband names = {a, b}
map info = {UTM, 1, 1, 0, 0, 30, 30, units=Meters}
"""
GDAL = (
    '<GDALMetadata><Item sample="0" role="description">red</Item><Item role="scale">1</Item></GDALMetadata>'
)


def envi(path):
    VALUES.tofile(path.with_suffix(".img"))
    path.write_text(ENVI)


def geotiff(path):
    keys = (1, 1, 0, 1, 1024, 0, 1, 1)
    tags = [(42113, "s", 0, "3"), (42112, "s", 0, GDAL), (33550, "d", 3, (30, 30, 0)), (34735, "H", 8, keys)]
    tifffile.imwrite(path, VALUES[0], planarconfig="separate", extratags=tags, metadata=None)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("g/a", data=VALUES, compression="gzip").attrs.update(axes="czyx", scale_factor=2)


def metaimage(path):
    image = sitk.GetImageFromArray(VALUES[0])
    sitk.WriteImage(image, path, useCompression=path.suffix == ".mha")


def vgstudio(path):
    VALUES.tofile(path.with_suffix(".vol"))
    lines = "{volume1}\n[file1]\nSize = 5 4 4\nName = a.vol\nSkipHeader = 0\nDatatype = signed integer\n"
    path.write_text(lines + "BitsPerElement = 16\n[geometry]\nresolution = 0.1 0.1 0.2\nunit = mm\n")


def ome_zarr(path):
    """`path` is one of the store's own files, by which it also opens."""
    axes = [{"name": name, "unit": "micrometer"} for name in "czyx"]
    level = {"path": "", "coordinateTransformations": [{"type": "scale", "scale": [1, 2, 0.5, 0.7]}]}
    about = {
        "multiscales": [{"axes": axes, "datasets": [level]}],
        "omero": {"channels": [{"label": "a"}] * 2},
    }
    version = 3 if path.suffix == ".json" else 2
    zarr.create_array(path.parent, data=VALUES, chunks=(1, 1, 4, 5), attributes=about, zarr_format=version)


def zipped_zarr(path):
    with zarr.storage.ZipStore(path, mode="w") as store:
        zarr.create_array(store, name="0", data=VALUES, dimension_names=list("czyx"))


def ome_companion(path):
    tifffile.imwrite(path.with_name("b.tif"), VALUES[0])
    path.write_text(
        '<OME xmlns="o"><Image><Pixels SizeX="5" SizeY="4" SizeZ="2" PhysicalSizeX="3">'
        '<TiffData FirstZ="0" PlaneCount="2"><UUID FileName="b.tif"/></TiffData></Pixels></Image></OME>'
    )


def bruker_log(path):
    for z in (1, 2):
        Image.new("L", (5, 4)).save(path.with_name(f"a_rec{z}.bmp"))
    taken = "[Acquisition]\nSource Voltage (kV)=65\nFilter=Al 0.5mm\n"
    path.write_text(taken + "[Reconstruction]\nPixel Size (um)=17.5\nSection to Section Step=1\n")


def ours(path):
    write(SCAN, path)


SEEDS = {
    **dict.fromkeys(("ours.tif", "ours.nii", "ours.nii.gz", "ours.nrrd", "ours.npy"), ours),
    "ours.png": lambda path: write(Scan(VALUES[:1, :1], geometry=GEOMETRY.of_slices([0])), path),
    "packed.tif": lambda path: tifffile.imwrite(path, VALUES[0], compression="lzw", metadata=None),
    "big.tif": lambda path: tifffile.imwrite(path, VALUES, compression="zlib", tile=(16, 16), bigtiff=True),
    "ome.tif": lambda path: tifffile.imwrite(path, VALUES, ome=True, metadata={"axes": "CZYX", "UUID": "0"}),
    "geo.tif": geotiff,
    "a.jpg": lambda path: Image.new("RGB", (8, 8)).save(path),
    "a.npz": lambda path: np.savez_compressed(path, a=VALUES),
    "a.mat": lambda path: scipy.io.savemat(path, {"s": {"a": VALUES, "t": "x", "c": np.ones(2, object)}}),
    "packed.mat": lambda path: scipy.io.savemat(path, {"a": VALUES}, do_compression=True),
    "text.nrrd": lambda path: nrrd.write(str(path), VALUES[0], {"encoding": "ascii", "spacings": [1, 2, 3]}),
    "packed.nrrd": lambda path: nrrd.write(str(path), VALUES[0]),
    "a.hdr": envi,
    "a.h5": hdf5,
    "a.bmp": lambda path: Image.new("RGB", (8, 8), "red").quantize().save(path),
    **dict.fromkeys(("a.mha", "a.mhd"), metaimage),
    "a.vgi": vgstudio,
    **dict.fromkeys(("zarr.json", ".zarray", ".zattrs"), ome_zarr),
    "a.zarr.zip": zipped_zarr,
    "a.companion.ome": ome_companion,
    "a_rec.log": bruker_log,
}

AWKWARD_BYTES = [
    b"\0",
    b"\xff",
    b"\0" * 4,
    b"\xff" * 4,
    b"\xff\xff\xff\x7f",
    b"\0\0\0\x80",
    b"\0\0\xc0\x7f",
    b"\n",
]
AWKWARD_NUMBERS = [b"0", b"-1", b"3", b"nan", b"inf", b"1e308", b"1e-320", b"", b"9" * 9, b"9" * 400, b"1,5"]
PLACES = st.integers(0, 300) | st.integers(0, 12_000)
EDITS = st.one_of(
    st.tuples(
        st.just("overwrite"), PLACES, st.sampled_from(AWKWARD_BYTES) | st.binary(min_size=1, max_size=4)
    ),
    st.tuples(st.just("number"), PLACES, st.sampled_from(AWKWARD_NUMBERS)),
    st.tuples(st.sampled_from(["insert", "cut"]), PLACES, st.binary(max_size=8)),
)


def edited(content, edits):
    for kind, at, new in edits:
        start = end = at % (len(content) + 1)
        if kind == "number" and (numbers := list(re.finditer(rb"\d+(\.\d+)?", content))):
            start, end = numbers[at % len(numbers)].span()
        elif kind != "insert":
            end = len(content) if kind == "cut" else start + len(new)
        content = content[:start] + new + content[end:]
    return content


def check_usable(scan):
    """All that is done with a scan as soon as it is open."""
    assert scan.slab(scan.shape[1] - 1).shape == (scan.shape[0], *scan.shape[2:])
    assert to_grey(scan, 0, 0).shape == scan.shape[2:]
    assert json.loads(to_json(summarise(scan)))["shape"] == list(scan.shape)
    assert all(length is None or 0 < length < np.inf for length in scan.geometry.spacing)
    assert np.isfinite(scan.geometry.directions()).all()


def opened(path):
    return read(path.parent if path.suffix == ".log" else path)


def check_outcome(path):
    try:
        check_usable(opened(path))
    except TomochromeError as error:
        assert str(path.parent) in str(error) or path.stem in str(error)
        assert len(str(error).splitlines()) == 1
        assert "not enough memory" not in str(error)


@pytest.fixture(scope="module")
def good_file(tmp_path_factory, request):
    path = tmp_path_factory.mktemp("fuzz") / request.param
    SEEDS[request.param](path)
    check_usable(opened(path))
    return path, path.read_bytes()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("good_file", SEEDS, indirect=True)
@FUZZING
@given(edits=st.lists(EDITS, min_size=1, max_size=4))
def test_a_damaged_file_gives_a_scan_or_a_message(good_file, edits):
    path, content = good_file
    packed = path.suffix == ".gz"
    path.write_bytes(
        gzip.compress(edited(gzip.decompress(content), edits)) if packed else edited(content, edits)
    )
    check_outcome(path)


SIGNATURES = [
    b"",
    b"II*\0",
    b"MM\0+",
    b"\x93NUMPY\x01\0",
    b"NRRD0004\n",
    b"ENVI\n",
    b"NDims = 3\n",
    b"{volume1}\n[file1]\n",
    b"PK\3\4",
    b"\x89HDF\r\n\x1a\n",
]


@FUZZING
@given(start=st.sampled_from(SIGNATURES), rest=st.binary(max_size=400))
def test_noise_after_a_signature_gives_a_scan_or_a_message(tmp_path, start, rest):
    (tmp_path / "noise").write_bytes(start + rest)
    check_outcome(tmp_path / "noise")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=6,
)


def places_in(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places_in(value)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@FUZZING
@given(at=st.integers(0, 200), value=JSON)
def test_any_value_anywhere_in_the_metadata_block_leaves_a_usable_scan(at, value):
    block = json.loads(metadata_text(SCAN, WriteOptions()))
    places = list(places_in(block))
    holder, key = places[at % len(places)]
    holder[key] = value
    check_usable(with_metadata(Scan(VALUES), json.dumps(block), Path("a.tif")))
