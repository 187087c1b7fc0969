import json
from pathlib import Path

import pytest
from tomochrome.formats import TomochromeError, save_products
from tomochrome.formats.documents.stored import StoredFormat
from tomochrome.processing.spectral.transform import ComponentTransform

MIGRATIONS = {1: lambda data: data | {"cm": data["m"] * 100}, 2: lambda data: data | {"mm": data["cm"] * 10}}
RULER = StoredFormat("ruler list", 3, MIGRATIONS)


def length(data):
    return data["mm"]


def ruler(**data):
    return json.dumps({"format": "tomochrome-ruler-list", **data})


def test_what_is_saved_carries_its_name_and_version_and_loads(tmp_path):
    save_products({tmp_path / "a.json": RULER.document({"mm": 5})})
    assert json.loads((tmp_path / "a.json").read_text()) == json.loads(ruler(version=3, mm=5))
    assert RULER.load(tmp_path / "a.json", length) == 5


def test_an_old_file_goes_through_every_migration_even_after_notepad(tmp_path):
    (tmp_path / "a.json").write_text(ruler(version=1, m=2), encoding="utf-16")
    assert RULER.load(tmp_path / "a.json", length) == 2000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[]", "not a Tomochrome ruler list file"),
        ('{"format": "tomochrome-recipe", "version": 1}', "not a Tomochrome ruler list file"),
        (ruler(version=4), "Update Tomochrome"),
        (ruler(version=True), "version True"),
        (ruler(version=1), "damaged"),
        (ruler(version=3), "damaged"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_file_is_named_with_the_cause(text, cause):
    with pytest.raises(TomochromeError, match=rf"^a\.json: .*{cause}"):
        RULER.loads(text, "a.json", length)


@pytest.mark.parametrize("version", ['"1"', "1.0"])
def test_a_version_may_be_typed_as_text_and_an_unknown_key_is_named(version):
    note = StoredFormat("note", 1, keys=("text",))
    start = f'{{"format": "tomochrome-note", "version": {version}, '
    assert note.loads(start + '"text": "a"}', "n.json", lambda data: data["text"]) == "a"
    with pytest.raises(TomochromeError, match="unknown key 'Text'"):
        note.loads(start + '"Text": "a"}', "n.json", dict)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"unit"', '"scale": 2, "unit"', "unknown key 'scale'"),
        ('"kvp"', '"kVp": 90, "kvp"', "Write 'kvp'"),
        ('"unit"', '"unit": "cm", "unit"', "'unit' twice"),
    ],
)
def test_a_key_that_would_be_passed_over_is_refused(tmp_path, old, new, words):
    text = (Path(__file__).parents[2] / "samples/transform-1.json").read_text(encoding="utf-8")
    (path := tmp_path / "t.json").write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(TomochromeError, match=words):
        ComponentTransform.load(path)
