"""Every operation and export, on a study in a folder named for its patient. No byte may hold the name."""

import contextlib
import gzip
import itertools
import json
import re
import zipfile
import zlib
from dataclasses import replace
from functools import cache
from html import escape
from pathlib import Path

import numpy as np
import pytest
from dicom_writer import save
from PIL import ImageDraw
from tomochrome.app.session import Session
from tomochrome.app.session.workspace import Workspace, load_workspace, save_workspace
from tomochrome.formats import Scan, TomochromeError, read, save_products, write
from tomochrome.formats.model.summary import summarise
from tomochrome.formats.registry.table import WRITERS
from tomochrome.formats.runtime.parameters import REQUIRED, describe
from tomochrome.processing import (
    Recipe,
    decompose,
    find_operation,
    operation_names,
    principal_components,
    register_bands,
    run,
)
from tomochrome.processing.materials.phantom.inserts import Insert
from tomochrome.processing.regions import RegionSet

# None of these is the name in the header, as a nickname or another spelling would not be.
NAMES = ("Zxquist", "Щукин", "欧阳")
FOLDER = "_".join(NAMES)

# What an operation is given, by the name of its parameter, if it will not run on its defaults.
NEEDS = {
    "kev": 70,
    "maps": "reverse",
    "keep": [1],
    "levels": [0],
    "gaussian": 1,
    "ct_masking": False,
    "above": -100,
    "noise": "circle:20,20,9:left",
    "weights": [1, -1],
}
NEEDS |= dict.fromkeys(("regions", "rois"), ("circle:20,20,9:left", "circle:24,30,3:spot"))
NEEDS |= {"inserts": [Insert("left", {}, "water", 0), Insert("spot", {}, "iodine", 10)]}


def make_study(root, kvps=(80, 140), **header):
    rows, columns = np.mgrid[:48, :48]
    disc, spot = np.hypot(rows - 24, columns - 24) < 18, np.hypot(rows - 24, columns - 30) < 5
    for (series, kvp), z in itertools.product(enumerate(kvps, 1), range(3)):
        values = (
            1000 * disc
            - 1000
            + 30_000 // kvp * spot
            + np.random.default_rng([series, z]).normal(0, 9, disc.shape)
        )
        path = root / FOLDER / f"{FOLDER} {'ab'[series - 1]}" / f"{FOLDER}-{z}.dcm"
        save(
            path,
            stored=values.astype(np.int16),
            z=2 * z,
            series=series,
            KVP=kvp,
            PixelSpacing=[1, 1],
            **header,
        )
    (path.parent / f"{FOLDER} broken.dcm").write_bytes(path.read_bytes()[:300])
    return sorted((root / FOLDER).iterdir())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return read(make_study(tmp_path_factory.mktemp("study"))[0].parent)


@pytest.fixture
def search(tmp_path, monkeypatch):
    """Fails if a name is in any file under `tmp_path / "out"`, packed or not, or was drawn on a picture."""
    from matplotlib.text import Text

    drawn = []
    for kind, method, place in ((ImageDraw.ImageDraw, "text", 2), (Text, "set_text", 1)):
        original = getattr(kind, method)

        def noting(*given, original=original, place=place, **named):
            drawn.append(str(given[place] if len(given) > place else named.get("text")))
            return original(*given, **named)

        monkeypatch.setattr(kind, method, noting)

    def search():
        files = [file for file in (tmp_path / "out").rglob("*") if file.is_file()]
        assert files
        contents = {str(file.relative_to(tmp_path)): b"\n".join(unpacked(file)) for file in files}
        contents["drawn text"], contents["file names"] = " ".join(drawn).encode(), " ".join(contents).encode()
        return sorted(where for where, data in contents.items() if any(one in data for one in SPELLINGS))

    return search


def unpacked(file):
    yield (data := file.read_bytes())
    if data.startswith(b"\x1f\x8b"):
        yield (data := gzip.decompress(data))
    if data.startswith(b"PK"):
        with zipfile.ZipFile(file) as archive:
            yield from map(archive.read, archive.namelist())
    # The packed texts of PNG, PDF and the DICOM note.
    for start in re.finditer(b"x[\x01\x5e\x9c\xda]", data):
        with contextlib.suppress(zlib.error):
            yield zlib.decompressobj().decompress(data[start.start() :])


def spellings(name):
    once = json.dumps(name)[1:-1]
    texts = (name, name.upper(), name.lower(), once, json.dumps(once)[1:-1], escape(name))
    entities = name.encode("ascii", "xmlcharrefreplace")
    return {entities, *(text.encode(code) for text in texts for code in ("utf-8", "utf-16-le", "utf-16-be"))}


SPELLINGS = {one for name in NAMES for one in spellings(name)}


@pytest.fixture(scope="module")
def inputs(study, tmp_path_factory):
    """Functions that give the study, and then other kinds of scan of the same patient."""

    def filed(scan):
        path = tmp_path_factory.mktemp("filed") / f"{FOLDER}.nrrd"
        write(replace(scan, identity=study.identity), path, keep_identity=True)
        return read(path)

    frames = np.random.default_rng(0).integers(-99, 99, (2, 1, 512, 512))
    makers = (
        lambda: study,
        lambda: run("pcat", study).scan,
        lambda: run("project", study).scan,
        lambda: filed(run("simulate-heart", size=32).scan),
        lambda: filed(Scan.from_array(frames, unit="DAT")),
    )
    return [cache(make) for make in makers]


def run_somehow(operation, inputs):
    declared = describe(operation.parameters)
    required = {one.name: one.choices[0] for one in declared if one.default is REQUIRED and one.choices}
    needs = [(one.name, NEEDS[one.name]) for one in declared if one.name in NEEDS]
    choices = [dict(some) for count in range(len(needs) + 1) for some in itertools.combinations(needs, count)]
    refusals = []
    for make, parameters in itertools.product(inputs, choices):
        try:
            return operation(*[make()] * len(operation.inputs), **required, **parameters)
        except TomochromeError as error:
            refusals.append(str(error))
    pytest.fail(f"{operation.name} does not run. Add what it needs to NEEDS: {set(refusals)}")


ON_SCANS = [name for name in operation_names() if (one := find_operation(name)).inputs and not one.load]


@pytest.mark.parametrize("name", ON_SCANS)
def test_no_product_of_any_operation_holds_the_name(tmp_path, inputs, search, name):
    operation = find_operation(name)
    result, out = run_somehow(operation, inputs), tmp_path / "out"
    save_products({out / "recipe.json": Recipe.from_steps(result.steps)})
    for product in ("", "report", *(extra.name for extra in operation.extras)):
        try:
            made = result.product(product)
        except TomochromeError:
            continue
        written = 0
        for suffix in (".tif", ".dcm") if isinstance(made, Scan) else operation.suffixes_of(product) or [""]:
            with contextlib.suppress(TomochromeError):
                written += len(save_products({out / f"{product or 'main'}{suffix}": made}))
        assert written, product
    assert search() == []


def test_no_format_holds_the_name_of_labels_that_came_from_folders(tmp_path, search):
    first, second = make_study(tmp_path, (120, 120))
    write(read(second), tmp_path / FOLDER / f"{FOLDER}.npy")
    plain = read(tmp_path / FOLDER / f"{FOLDER}.npy")
    scans = {
        "folders": read(first, second),
        "mixed": read(first, tmp_path / FOLDER / f"{FOLDER}.npy"),
        "difference": run("addsub", read(first), plain, op="subtract").scan,
        "merged": run("merge", plain, read(first)).scan,
    }
    session = Session()
    session.add(scans["merged"])
    save_workspace(Workspace(tuple(session.states), session.position), tmp_path / "w.tomochrome")
    scans["reopened"] = load_workspace(tmp_path / "w.tomochrome").entries[0].scan
    for (title, scan), suffix in itertools.product(scans.items(), WRITERS):
        shown = summarise(scan)
        assert FOLDER in scan.name and FOLDER in shown["steps"][0] and "withheld" not in str(shown)
        write(scan, tmp_path / "out" / f"{title}{suffix}")
    assert FOLDER in scans["reopened"].bands[0].label
    assert search() == []
    write(scans["merged"], tmp_path / "out" / "kept.tif", keep_identity=True)
    assert search() == [str(Path("out/kept.tif"))]


def test_nor_does_what_plain_functions_give(tmp_path, study, search):
    components, out = principal_components(study), tmp_path / "out"
    products = {
        "a.tif": components.scan,
        "a.json": components.transform,
        "b.dcm": decompose(study).materials(),
    }
    save_products(
        {out / name: one for name, one in {**products, "c.nii": register_bands(study).scan}.items()}
    )
    assert search() == []


def test_the_screen_has_the_real_names(study):
    result = run("addsub", study, study, op="subtract")
    assert FOLDER in result.scan.name and "Scan A" not in str([result.summary, result.scan.bands])
    with pytest.raises(TomochromeError, match=f"^{FOLDER}: there is no band 7"):
        run("addsub", study, study, op="subtract", bands=[7, 1])


@pytest.mark.parametrize(
    ("patient", "mask"),
    [("Li^Na", "LiNa_liver"), ("王^伟", "王伟肝"), ("Doe", FOLDER), ("Doe", "Jo"), ("Bone^A", "Bone")],
)
def test_a_mask_that_is_named_for_the_patient_goes_by_another_name(cli, tmp_path, patient, mask):
    folder = make_study(tmp_path, PatientName=patient, SpecificCharacterSet="ISO_IR 192")[0].parent
    masks = [tmp_path / f"{name}.npy" for name in (mask, "liver")]
    for rows, file in enumerate(masks, 20):
        np.save(file, np.broadcast_to(np.arange(48) < rows, (3, 48, 48)))
    assert cli("measure", folder, "--regions", *masks, "-o", tmp_path / "t.csv").status == 0
    table = (tmp_path / "t.csv").read_text(encoding="utf-8")
    assert mask not in table and "\nliver," in table


def test_a_label_map_keeps_its_name_on_the_screen_and_out_of_every_export(cli, tmp_path, search):
    study, out = read(folder := make_study(tmp_path)[0].parent), tmp_path / "out"
    np.save(labels := tmp_path / f"{NAMES[1]}_liver.npy", np.broadcast_to(np.arange(48) // 20, (3, 48, 48)))
    files = ("-o", out / "t.csv", "--plot", out / "p.svg", "--report", out / "r.json")
    RegionSet.parse(f"rectangle:2,2,9,9:{NAMES[0]}").save(roi := tmp_path / f"{NAMES[0]}.roi")
    done = cli("measure", folder, "--regions", labels, roi, *files, "--save-regions", out / "s.zip")
    assert f"{labels.stem} 2:" in done.out
    assert re.search(r"\nliver \w{6} 2,", (out / "t.csv").read_text(encoding="utf-8"))
    session = Session()
    session.add(study)
    for _ in range(2):
        session.add_regions(*RegionSet.parse(str(labels)).placed_on(study))
    save_workspace(Workspace(tuple(session.states), session.position), tmp_path / "w.tomochrome")
    assert cli("workspace", tmp_path / "w.tomochrome", "-o", out / "w", "--numbered").status == 0
    assert cli("figure", tmp_path / "w.tomochrome", "-o", out / "f.svg").status == 0
    assert "liver" in (out / "f.svg").read_text(encoding="utf-8")
    assert search() == []


def test_a_numbered_batch_holds_no_name(cli, tmp_path, study, search):
    Recipe.from_steps(run("pcat", study).steps).save(recipe := tmp_path / "recipe.json")
    studies = (make_study(tmp_path)[0].parent, tmp_path / f"{FOLDER}.tif")
    done = cli("batch", recipe, *studies, "-o", tmp_path / "out", "--numbered", "--jobs", 1)
    assert FOLDER in done.out and (tmp_path / "out" / "study-001.tif").exists()
    assert search() == []


def test_a_report_shows_no_name_of_a_mask(cli, tmp_path, search):
    np.save(mask := tmp_path / f"{FOLDER}.npy", np.ones((8, 8), bool))
    np.save(scan := tmp_path / "bands.npy", np.random.default_rng(0).normal(size=(2, 1, 8, 8)))
    assert cli("pcat", scan, "--mask", mask, "-o", tmp_path / "pcs.tif").status == 0
    words = ("--mask", mask, "--regions", mask, "-o", tmp_path / "out" / "report.html")
    assert cli("report", tmp_path / "pcs.tif", *words).status == 0
    assert search() == []
