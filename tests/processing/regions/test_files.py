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


def test_the_second_version_holds_planes_rulers_angles_and_texts(tmp_path):
    loaded = RegionSet.load(SAMPLE.with_name("regions-2.json"))
    assert np.argwhere([loaded.regions[1].select(z, (8, 8)) for z in range(4)]).tolist() == [
        [z, 3, column] for z in (1, 2) for column in (4, 5)
    ]
    assert [(one.kind, one.points[0], one.text) for one in loaded.markups] == [
        ("ruler", (0, 1, 1), ""),
        ("angle", (1, 0, 0), ""),
        ("text", (1, 4, 4), "Läsion"),
    ]
    loaded.save(tmp_path / "r.json")
    assert RegionSet.load(tmp_path / "r.json") == loaded


def written(tmp_path, *records, **more):
    data = {"format": "tomochrome-regions", "version": 1, "regions": records, **more}
    (tmp_path / "r.json").write_text(json.dumps(data))
    return tmp_path / "r.json"


BOX = {"name": "Box", "kind": "rectangle", "points": [[1, 2], [3, 6]]}


@pytest.mark.parametrize("number", [2, 2.0, "2"])
def test_a_whole_slice_number_may_be_written_in_any_way(tmp_path, number):
    assert RegionSet.load(written(tmp_path, BOX | {"slice": number})).regions[0].slice == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"Slice": 2}, "unknown key 'Slice'. Write 'slice'"),
        ({"radius": 2}, "unknown key 'radius'"),
        ({"slice": 2.5}, "whole number"),
        ({"slice": True}, "whole number"),
        ({"points": ["12", "36"]}, r"\[row, column\]"),
        ({"kind": "ruler"}, r"\[slice, row, column\]"),
        ({"kind": "polygon", "points": [[0, 0]] * 250_001}, "limit of 250,000"),
    ],
)
def test_what_would_be_misread_is_refused_by_name(tmp_path, change, words):
    with pytest.raises(TomochromeError, match=rf"r\.json.*{words}"):
        RegionSet.load(written(tmp_path, BOX | change))


def test_a_stray_key_at_the_top_and_too_many_regions_are_refused(tmp_path):
    with pytest.raises(TomochromeError, match="unknown key 'slice'"):
        RegionSet.load(written(tmp_path, BOX, slice=2))
    with pytest.raises(TomochromeError, match="5,001 regions"):
        RegionSet.load(written(tmp_path, *[BOX] * 5001))
