import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing.regions import Region, RegionSet

SAMPLE = Path(__file__).parents[2] / "samples" / "regions-1.json"
REGIONS = RegionSet(
    (
        Region.rectangle((1, 2), (3, 6), "Box", slice=2),
        Region.ellipse((4, 4), (2, 3), "Läsion"),
        Region.polygon([(0.5, 0.5), (0.5, 6.6), (6.6, 0.5)], "Wedge"),
        Region.freehand([(1.5, 1.5), (1.5, 4.5), (3.5, 4.5), (3.5, 1.5)], "Loop"),
        Region.from_pixels([np.eye(8), np.ones((8, 8))], "Lasso"),
    )
)


def test_the_first_version_still_loads():
    loaded = RegionSet.load(SAMPLE)
    assert [(one.name, int(one.select(1, (8, 8)).sum())) for one in loaded] == [
        ("Box", 15),
        ("Läsion", 19),
        ("Wedge", 21),
        ("Loop", 6),
        ("Lasso", 64),
    ]


def test_every_kind_survives_a_save_and_a_load(tmp_path):
    REGIONS.save(tmp_path / "r.json")
    assert RegionSet.load(tmp_path / "r.json") == REGIONS


def test_one_region_of_a_file_is_chosen_by_name():
    assert Region.parse(f"{SAMPLE}:wedge").name == "Wedge"
    with pytest.raises(TomochromeError, match="Choose from Box, Läsion"):
        Region.parse(f"{SAMPLE}:liver")
    with pytest.raises(TomochromeError, match="holds 5 regions"):
        Region.parse(str(SAMPLE))


def test_a_shape_can_be_typed():
    assert Region.parse("circle:10,20,3@2:vial") == Region.circle((10, 20), 3, "vial", 2)
    with pytest.raises(TomochromeError, match="ROW,COLUMN,RADIUS"):
        Region.parse("circle:10,20")


def test_a_later_version_is_refused(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"version": 99}))
    with pytest.raises(TomochromeError, match="Update Tomochrome"):
        RegionSet.load(tmp_path / "r.json")


def test_damage_to_any_slice_of_a_selection_is_found_on_loading(tmp_path):
    data = json.loads(SAMPLE.read_text())
    data["regions"][4]["planes"][1] = "AAAA"
    (tmp_path / "r.json").write_text(json.dumps(data))
    with pytest.raises(TomochromeError, match=r"r\.json.*damaged"):
        RegionSet.load(tmp_path / "r.json")


def test_a_file_cannot_name_other_files_to_read(tmp_path):
    (tmp_path / "r.json").write_text(
        json.dumps(json.loads(SAMPLE.read_text()) | {"regions": [str(tmp_path / "r.json")]})
    )
    with pytest.raises(TomochromeError, match="damaged"):
        RegionSet.load(tmp_path / "r.json")


JUNK = st.recursive(st.none() | st.integers() | st.floats() | st.text(max_size=3), st.lists, max_leaves=5)


@given(st.integers(0, 4), st.sampled_from(["kind", "slice", "points", "grid", "planes", "name"]), JUNK)
def test_an_edited_file_loads_or_is_refused_in_words(tmp_path, index, key, junk):
    data = json.loads(SAMPLE.read_text())
    data["regions"][index][key] = junk
    (tmp_path / "r.json").write_text(json.dumps(data))
    try:
        loaded = RegionSet.load(tmp_path / "r.json")
    except TomochromeError as error:
        assert "r.json: " in str(error)
    else:
        assert all(region.select(0, (8, 8)).shape == (8, 8) for region in loaded)
