"""MetaImage, VGStudio, OME-Zarr and OME-TIFF over several files."""

import json
import shutil

import h5py
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from tomochrome.formats import ChoiceNeededError, TomochromeError, read
from tomochrome.formats.runtime import limits

SCHEMA = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
VGI = """{volume1}\r\n[representation]\r\nsize = 7 6 5\r\ndatatype = unsigned integer\r\nbitsperelement = 16\r
[file1]\r\nFileFormat = raw\r\nSize = 7 6 5\r\nName = D:\\scans\\head.vol\r\nDatatype = float\r
BitsPerElement = 32\r\nSkipHeader = 8\r\n{volumeprimitive1}\r\n[geometry]\r\nresolution = 0,07 0,05 0,2\r
unit = mm\r\n"""


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("name", ["a.mha", "a.mhd"])
@pytest.mark.parametrize("bands", [1, 2])
def test_metaimage_lies_where_itk_puts_it(tmp_path, study, any_size, name, packed, bands):
    image = sitk.GetImageFromArray(np.moveaxis(study, 0, -1) if bands > 1 else study[0], isVector=bands > 1)
    image.SetSpacing((0.7, 0.5, 2)), image.SetOrigin((10, -20, 30))
    image.SetDirection(sitk.VersorTransform((1, 2, 3), 0.5).GetMatrix())
    sitk.WriteImage(image, tmp_path / name, packed)
    files = sorted(tmp_path.iterdir())
    for given in (*files, files, tmp_path):
        scan = read(given)
        assert_array_equal(scan.to_array(), study[:bands])
    far = (
        scan.geometry.positions[4]
        + (np.array([5, 6]) * scan.geometry.pixel_size) @ scan.geometry.directions()[1:]
    )
    assert_allclose(far, image.TransformIndexToPhysicalPoint((6, 5, 4)), atol=1e-5)
    assert not scan.warnings


def test_metaimage_with_the_high_byte_first_at_the_end_of_its_file(tmp_path, study):
    (tmp_path / "data.bin").write_bytes(b"vendor" + study[0].astype(">i2").tobytes())
    lines = (
        "NDims = 3\nDimSize = 7 6 5\nElementSize = 0.7 0.5 2\nElementByteOrderMSB = True\nHeaderSize = -1\n"
    )
    (tmp_path / "a.mhd").write_text(lines + "ElementType = MET_SHORT\nElementDataFile = data.bin\n")
    scan = read(tmp_path / "a.mhd")
    assert_array_equal(scan.to_array(), study[:1])
    assert (scan.geometry.spacing, scan.geometry.positions) == ((2, 0.5, 0.7), None)


@pytest.mark.parametrize("given", ["head.vgi", "head.vol", "."])
def test_a_vol_has_the_type_of_its_file_and_not_of_its_display(tmp_path, study, any_size, given):
    (tmp_path / "head.vol").write_bytes(bytes(8) + (study[0] / 4).astype("<f4").tobytes())
    (tmp_path / "head.vgi").write_text(VGI)
    scan = read(tmp_path / given)
    assert_array_equal(scan.to_array(), study[:1] / 4)
    assert (scan.geometry.spacing, scan.warnings) == ((0.2, 0.05, 0.07), ())


@pytest.mark.parametrize(
    ("header", "text", "value"),
    [
        ("a.mhd", "NDims = 2\nDimSize = 512 512\nElementType = MET_UCHAR\nElementDataFile = a.dat", 200),
        (
            "b.nhdr",
            "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 512 512\nencoding: raw\ndata file: a.dat",
            200,
        ),
        ("a.hdr", "\0" * 348, None),
        ("a.txt", "64 x 64 x 64, uint8", None),
        ("a.txt", "Copied on Monday", -56),
    ],
    ids=["MetaImage", "NRRD", "Analyze", "description", "note"],
)
def test_a_header_beside_a_file_outweighs_its_size(tmp_path, header, text, value):
    (tmp_path / "a.dat").write_bytes(bytes([200]) * 512**2)
    (tmp_path / header).write_text(text)
    if value is None:
        with pytest.raises(TomochromeError, match=f"{header} seems to describe it"):
            read(tmp_path / "a.dat")
    else:
        assert read(tmp_path / "a.dat").plane(0, 0)[0, 0] == value


def ome_zarr(path, values, version=2, **storage):
    """(z, c, y, x), with a second, coarser level."""
    axes = [
        {"name": "z", "unit": "millimeter"},
        {"name": "c"},
        *({"name": n, "unit": "micrometer"} for n in "yx"),
    ]
    levels = [
        {"path": n, "coordinateTransformations": [{"type": "scale", "scale": [2, 1, 500, 700]}]} for n in "01"
    ]
    about = {
        "multiscales": [{"axes": axes, "datasets": levels}],
        "omero": {"channels": [{"label": "40 keV"}, {"label": "70 keV"}]},
    }
    group = zarr.create_group(path, zarr_format=version, attributes={"ome": about} if version == 3 else about)
    group.create_array("0", data=values.swapaxes(0, 1), chunks=(2, 1, 3, 4), **storage)
    group.create_array("1", data=values.swapaxes(0, 1)[..., ::2, ::2])
    return path


@pytest.mark.parametrize("storage", [{}, {"version": 3}, {"version": 3, "shards": (4, 2, 6, 8)}], ids=str)
def test_ome_zarr_gives_its_finest_level_with_names_and_spacing(tmp_path, study, any_size, storage):
    path = ome_zarr(tmp_path / "head.ome.zarr", study, **storage)
    zips = [
        shutil.make_archive(path, "zip", path),
        shutil.make_archive(tmp_path / "head", "zip", tmp_path, path.name),
    ]
    for given in (path, path / ("zarr.json" if storage else ".zattrs"), *zips):
        scan = read(given)
        assert_array_equal(scan.to_array(), study)
        assert (scan.name, scan.geometry.spacing, scan.warnings) == ("head", (2, 0.5, 0.7), ())
        assert [band.kev for band in scan.bands] == [40, 70]


def test_a_zarr_array_in_a_group_is_read_by_its_own_names_and_scale(tmp_path, study):
    attributes = {"scale_factor": 2, "add_offset": 5, "units": "HU"}
    group = zarr.create_group(tmp_path).create_group("ct")
    group.create_array("x", data=np.arange(7))
    group.create_array("hu", data=study[0].T.copy(), dimension_names=["x", "y", "z"], attributes=attributes)
    scan = read(tmp_path)
    assert_array_equal(scan.to_array(), 2 * study[:1] + 5)
    assert (scan.unit, scan.warnings) == ("HU", ())


@pytest.mark.parametrize("nexus", [True, False])
def test_the_coordinates_of_nexus_and_netcdf_give_energies_and_spacing(tmp_path, study, nexus):
    axes = {
        "z": ([0, 1, 2, 3, 9], "mm"),
        "energy": ([4e4, 7e4], "eV"),
        "y": (np.arange(6) * 50, "um"),
        "x": (np.arange(7) * -0.2, "mm"),
    }
    with h5py.File(tmp_path / "a.h5", "w") as file:
        data = file.create_dataset("entry/mu", data=study.swapaxes(0, 1))
        data.parent.attrs.update({"signal": "mu", "axes": list(axes)} if nexus else {})
        for dimension, (name, (values, unit)) in zip(data.dims, axes.items(), strict=True):
            (scale := data.parent.create_dataset(name, data=values)).attrs["units"] = unit
            if not nexus:
                scale.make_scale(name), dimension.attach_scale(scale)
    scan = read(tmp_path / "a.h5")
    assert_array_equal(scan.to_array(), study)
    assert ([band.kev for band in scan.bands], scan.geometry.spacing) == ([40, 70], (None, 0.05, 0.2))
    assert "coordinates in z are uneven" in scan.warnings[0]


def test_a_spacing_that_is_passed_over_gets_a_word(tmp_path, study):
    tifffile.imwrite(tmp_path / "a.tif", study[0], imagej=True, metadata={"axes": "ZYX", "unit": "furlong"})
    assert "'furlong', and was not used" in read(tmp_path / "a.tif").warnings[0]
    image = nibabel.Nifti1Image(study[0], np.eye(4))
    image.set_qform(np.diag([-1, 1, 1, 1]), 1)
    nibabel.save(image, tmp_path / "a.nii")
    assert "mirrored" in read(tmp_path / "a.nii").warnings[0]


def test_a_large_zarr_is_read_as_needed_and_a_lost_chunk_is_not_read_as_fill(tmp_path, study, monkeypatch):
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    scan = read(ome_zarr(tmp_path / "a.zarr", study, version=3))
    (tmp_path / "a.zarr/0/c/2/1/0/0").unlink()
    assert_array_equal(scan.slab(3), study[:, 3])
    with pytest.raises(TomochromeError, match=r"0: the file has been moved or deleted"):
        scan.slab(4)


def test_the_images_in_a_zarr_are_a_choice_and_no_pickle_is_loaded(tmp_path, study):
    zarr.create_group(tmp_path, zarr_format=2)
    for number in (0, 1):
        ome_zarr(tmp_path / str(number), study + number)
    with pytest.raises(ChoiceNeededError):
        read(tmp_path)
    assert_array_equal(read(tmp_path, series=2).to_array(), study + 1)
    described = tmp_path / "1/0/.zarray"
    described.write_text(json.dumps(json.loads(described.read_text()) | {"compressor": {"id": "pickle"}}))
    with pytest.raises(TomochromeError, match="codec 'pickle' is not read"):
        read(tmp_path, series=2)


def ome_set(folder, study, companion=False):
    """A file for each channel, named against their order."""
    files = [folder / "b.ome.tif", folder / "a.ome.tif"]
    runs = "".join(
        f'<Channel Name="{kvp} kVp"/><TiffData FirstC="{c}" IFD="0" PlaneCount="5">'
        f'<UUID FileName="{file.name}">urn:uuid:{c}</UUID></TiffData>'
        for c, (file, kvp) in enumerate(zip(files, (80, 140), strict=True))
    )
    sizes = 'SizeX="7" SizeY="6" SizeZ="5" SizeC="2" SizeT="1" PhysicalSizeX="700" PhysicalSizeY="500"'
    image = f'<Image><Pixels DimensionOrder="XYZCT" Type="int16" {sizes}>{runs}</Pixels></Image>'
    ome = '<?xml version="1.0"?><OME xmlns="' + SCHEMA + '" UUID="{}">{}</OME>'
    if companion:
        (folder / "set.companion.ome").write_text(ome.format("urn:uuid:9", image))
        image = '<BinaryOnly MetadataFile="set.companion.ome"/>'
    for c, file in enumerate(files):
        tifffile.imwrite(file, study[c], description=ome.format(f"urn:uuid:{c}", image), metadata=None)
    return files


@pytest.mark.parametrize("companion", [False, True])
def test_an_ome_tiff_set_opens_whole_by_any_of_its_files(tmp_path, study, any_size, companion):
    files = ome_set(tmp_path, study, companion)
    for given in (*tmp_path.iterdir(), files, tmp_path):
        scan = read(given)
        assert_array_equal(scan.to_array(), study)
        assert ([band.kvp for band in scan.bands], scan.geometry.pixel_size) == ([80, 140], (0.5, 0.7))


def test_an_ome_tiff_set_with_a_wrong_or_missing_file_says_so(tmp_path, study):
    first, second = ome_set(tmp_path, study)
    shutil.copy(first, second)
    with pytest.raises(TomochromeError, match=r"a\.ome\.tif: it belongs to another OME set"):
        read(first)
    second.unlink()
    assert read(first).shape[0] == 1 and "not in this file" in read(first).warnings[0]
