import numpy as np
import pytest
from tomochrome.formats import Scan, read
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.products import save_products
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.regions import Region
from tomochrome.processing.regions.masks import AUTO, NONE, Mask

ROW, COLUMN = np.mgrid[:256, :256]


def oval(row, column, down, across):
    return ((ROW - row) / down) ** 2 + ((COLUMN - column) / across) ** 2 <= 1


@pytest.mark.parametrize(("unit", "air"), [("HU", -1000), ("EMI", -500)])
@pytest.mark.parametrize("table_top", [186, 200])
def test_the_body_keeps_its_lungs_and_arms_and_drops_the_air_and_the_table(unit, air, table_top):
    body = oval(125, 128, 60, 85) | oval(120, 20, 16, 14)
    table = (table_top <= ROW) & (table_top + 4 > ROW) & (abs(COLUMN - 128) < 110)
    image = np.select([oval(120, 90, 35, 25), body, table], [0.85, -0.04, -0.2], 1) * air
    image += np.random.default_rng(0).normal(0, 10, image.shape)
    kept = AUTO.select(Scan.from_array(image, unit=unit, geometry=Geometry((None, 1.5, 1.5))), 0)
    assert kept[body].all()
    assert not kept[~body & ~table].any()
    assert kept[table].mean() < (0.25 if table_top == 186 else 1e-9)


def test_other_units_keep_every_valid_pixel():
    values = np.full((2, 1, 4, 4), -1000.0)
    values[1, 0, 0, 0] = np.nan
    assert AUTO.select(Scan.from_array(values), 0).sum() == 15
    assert NONE.select(Scan.from_array(values, unit="HU"), 0).sum() == 15


@pytest.mark.parametrize("wedge", [True, False])
def test_a_frame_loses_its_background_and_only_a_true_wedge(wedge):
    head = oval(128, 170 if wedge else 100, 80, 70)
    frame = np.where(head, np.random.default_rng(0).integers(-90, 90, head.shape), -128)
    if wedge:
        frame[:, 10:60] = ROW[:, 10:60] // 16 * 16 - 128
    assert np.array_equal(AUTO.select(Scan.from_array(frame, unit="DAT"), 0), head)


def test_the_labelled_wedge_of_a_saved_frame_is_dropped(demo, tmp_path):
    counts = []
    for wedge in (True, False):
        (path,) = save_products({tmp_path / f"{wedge}.DAT": run("picture", demo, wedge=wedge).main})
        counts.append(AUTO.select(read(path), 0).sum())
    assert counts[0] == counts[1]


def test_a_real_head_holder_and_table_are_dropped(data):
    head = read(data / "dicom" / "philips-head-phantom" / "S2010")
    kept, dense = AUTO.select(head, 5), head.plane(0, 5) > -300
    assert dense[480:].any() and dense[:, 470:].any()
    assert not (kept[460:].any() or kept[:, 440:].any() or kept[:, :60].any())
    assert kept[60:400, 110:390][dense[60:400, 110:390]].all()
    chest = read(data / "dicom" / "ct-transfer-syntaxes" / "CT1_J2KR")
    kept = AUTO.select(chest, 0)
    assert chest.plane(0, 0)[250, 130] < -600 and kept[250, 130]
    assert not kept[485:].any()


def test_several_regions_make_their_union():
    mask = Mask.of(Region.rectangle((0, 0), (1, 1)), Region.rectangle((1, 1), (2, 2), slice=2))
    scan = Scan.from_array(np.ones((2, 5, 5)))
    assert [mask.select(scan, z).sum() for z in (0, 1)] == [4, 7]
    assert Mask.from_data(mask.to_data()) == mask


def test_an_image_is_a_mask_where_it_is_not_zero(tmp_path):
    np.save(tmp_path / "mask.npy", np.eye(5) * -3)
    mask = Mask.parse(str(tmp_path / "mask.npy"))
    assert np.array_equal(mask.select(Scan.from_array(np.ones((2, 5, 5))), 1), np.eye(5))
    with pytest.raises(TomochromeError, match="5 × 5 pixels and the scan is 6 × 5"):
        mask.select(Scan.from_array(np.ones((6, 5))), 0)


@pytest.mark.parametrize("operation", ["standby", "histopix", "joint", "pcat"])
@pytest.mark.parametrize("kind", ["rectangle", "ellipse", "polygon", "freehand", "pixels"])
def test_any_region_masks_each_routine(operation, kind):
    values = np.random.default_rng(0).normal(size=(2, 1, 12, 12))
    points = ((1, 1), (9, 8)) if kind in ("rectangle", "ellipse") else ((1, 1), (2, 10), (10, 4))
    region = Region.from_pixels(np.tri(12)) if kind == "pixels" else Region(kind, points)
    report = run(operation, Scan.from_array(values), mask=region).report
    means = [band["mean"] for band in report["bands"]] if operation == "standby" else report["mean"]
    np.testing.assert_allclose(means, values[:, 0, region.select(0, (12, 12))].mean(axis=1), atol=1e-6)
