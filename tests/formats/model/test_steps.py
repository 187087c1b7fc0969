import json
from dataclasses import replace

import pytest
from tomochrome.formats import Step, TomochromeError
from tomochrome.formats.model.steps import joined_histories, source_step

SOURCE = source_step(["a.tif"], "/scans/Doe/a.tif")
EDGE = Step("edge", {"mode": "enhance", "gain": 1 / 3, "mask": None}, (SOURCE.id,))


def test_an_id_follows_everything_that_led_to_the_step_but_not_the_order_of_names():
    others = [
        replace(EDGE, operation="mag"),
        replace(EDGE, parameters={"mode": "extract"}),
        replace(EDGE, inputs=(source_step(["a.tif"], "/scans/Roe/a.tif").id,)),
        replace(EDGE, product="mask"),
    ]
    assert len({step.id for step in (EDGE, *others)}) == 5
    assert replace(EDGE, parameters=dict(reversed(EDGE.parameters.items()))).id == EDGE.id


def test_a_step_survives_json_and_keeps_no_folder():
    for step in (SOURCE, EDGE):
        text = json.dumps(step.to_data())
        assert Step.from_data(json.loads(text)).id == step.id
        assert "Doe" not in text
    with pytest.raises(TomochromeError, match="a step needs"):
        Step.from_data({"operation": "edge"})


def test_joined_histories_list_a_shared_source_once_and_first():
    mag = Step("mag", {}, (SOURCE.id,))
    assert joined_histories([(SOURCE, EDGE), (SOURCE, mag)]) == (SOURCE, EDGE, mag)


def test_descriptions_are_short():
    assert EDGE.describe() == "edge (mode=enhance, gain=0.333333)"
    assert source_step(list("abcd"), "").describe() == "read a … d"
    assert Step("x", {"n": list(range(99))}).describe() == "x (n=[0, 1, 2, 3, 4, 5, 6, 7, …])"
