import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import TomochromeError
from tomochrome.formats.runtime.parameters import REQUIRED, Parameters, describe, option


@dataclass(frozen=True)
class Span:
    low: int
    high: int

    @classmethod
    def parse(cls, text):
        return cls(*map(int, text.split(":")))

    def to_data(self):
        return {"low": self.low, "high": self.high}

    @classmethod
    def from_data(cls, data):
        return cls(data["low"], data["high"])


@dataclass(frozen=True)
class Example(Parameters):
    mode: Literal["add", "divide"] = option(REQUIRED, "What to do.", flag="--op")
    pass_count: int = option(1, "How often.", minimum=1, maximum=9)
    width: float | None = option(None, "How wide.", above=0)
    weights: tuple[float, float] = option((1.0, 1.0), "Two weights.")
    kvp: tuple[float, ...] = option((), "Voltages.")
    name: str = option("", "A name.")
    raw: bool = option(False, "Unscaled.")
    span: Span | None = option(None, "A richer value.")


def test_text_and_numpy_values_become_the_declared_types_and_survive_json():
    made = Example(
        mode="ADD", pass_count=np.int64(3), width="1e-3", kvp="80, 120", name=Path("a"), span="1:2"
    )
    assert made == Example(mode="add", pass_count=3, width=0.001, kvp=(80, 120), name="a", span=Span(1, 2))
    assert type(made.pass_count) is int
    assert Example.from_data(json.loads(json.dumps(made.to_data()))) == made
    assert Example(mode="add", weights=[1, 1], raw=True).changed_data() == {"mode": "add", "raw": True}


def test_flags_and_labels_come_from_the_names():
    assert [(p.flag, p.label) for p in describe(Example)[:2]] == [
        ("--op", "Mode"),
        ("--pass-count", "Pass count"),
    ]


@pytest.mark.parametrize(
    ("given_values", "message"),
    [
        ({"mode": "sum"}, "`mode` must be one of add, divide, not 'sum'"),
        ({"pass_count": 2.5}, "a whole number"),
        ({"pass_count": 0}, "at least 1"),
        ({"pass_count": 10}, "at most 9"),
        ({"pass_count": None}, "a whole number"),
        ({"width": 0}, "greater than 0"),
        ({"width": "nan"}, "must be a number"),
        ({"width": 10**400}, "must be a number"),
        ({"weights": (1, 2, 3)}, "takes 2 values, not 3"),
        ({"kvp": "80,,120"}, "must be a number"),
        ({"raw": "no"}, "true or false"),
        ({"span": "1-2"}, "`span`: the value is malformed"),
        ({"colour": 1}, "no parameter 'colour'. Choose from mode"),
    ],
)
def test_a_wrong_value_names_its_keyword_and_the_rule(given_values, message):
    with pytest.raises(TomochromeError, match=message):
        Example.from_data({"mode": "add"} | given_values)


def test_a_required_value_is_asked_for():
    with pytest.raises(TomochromeError, match="`mode` must be given"):
        Example.from_data({})


LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4)


@given(st.sampled_from([p.name for p in describe(Example)]), LEAVES | st.lists(LEAVES, max_size=3))
def test_any_json_value_is_accepted_for_good_or_refused_in_words(name, value):
    try:
        made = Example.from_data({"mode": "add", name: value})
    except TomochromeError as error:
        assert str(error).startswith(f"`{name}`")
    else:
        assert Example.from_data(json.loads(json.dumps(made.to_data(), allow_nan=False))) == made
