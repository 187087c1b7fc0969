"""Whatever returns a Scan gives a history that replays to the same values, or one that is refused.

Operations and public functions are found, not listed. A new one that needs an argument which cannot be
guessed from its name or its type fails here until a table below has it.
"""

import inspect
import pickle
import pkgutil
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from importlib import import_module

import pytest
import tomochrome as tc
from numpy.testing import assert_array_equal
from tomochrome import processing
from tomochrome.formats.measurements.grid import Grid
from tomochrome.formats.products.suffixes import usual_suffix
from tomochrome.formats.runtime.parameters import REQUIRED, describe

CIRCLES = [tc.Region.circle((16, 12), 3, "a"), tc.Region.circle((16, 20), 3, "b")]
SMALL = {
    "size": 16,
    "views": 16,
    "slices": 2,
    "positions": 16,
    "sources": 4,
    "receivers": 16,
}
SETTINGS = {
    "filter": {"gaussian": 1},
    "segment": {"above": 0},
    "fibre": {"size": 64},
    "conmap": {"maps": "reverse"},
    "monoenergetic": {"kev": 70},
    "scatter": {"extent": 0.004, "method": "born"},
    "simulate-heart": {"size": 32},
    "simulate-scatter": {"extent": 0.004, "frequencies": [5e5], "contrast": 0.01},
    "simulate-ultrasound": {"radius": 0.003, "index": 0.99, "separation": 0.06},
    "ultrasound": {"max_residual": 100},
    "heart": {"phases": 2, "method": "gate"},
}
# The operation that makes the input of each that does not take a plain study.
MAKERS = {
    "fibre": "simulate-helix",
    "heart": "simulate-heart",
    "impedance": "simulate-impedance",
    "impedance-profile": "simulate-layers",
    "pcat-inverse": "pcat",
    "scatter": "simulate-scatter",
    "ultrasound": "simulate-ultrasound",
    "ultrasound-gate": "simulate-ultrasound",
}
# Functions that are slow at their defaults take the settings of their operation.
LIKE = {
    "simulate_head": "simulate-head",
    "simulate_scattering": "simulate-scatter",
    "simulate_ultrasound": "simulate-ultrasound",
    "solve_impedance": "impedance",
    "solve_scattering": "scatter",
    "solve_ultrasound": "ultrasound",
}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("history") / "head.nrrd"
    tc.write(tc.simulate_head(size=32, slices=3).scan, path)
    return path


def replays_or_is_refused(scan, *inputs):
    """Whether it replayed."""
    try:
        recipe = tc.Recipe.from_data(tc.Recipe.from_steps(scan.steps).to_data())
    except tc.TomochromeError as error:
        assert "cannot be replayed" in str(error) or not scan.steps
        return False
    reads = {step.parameters["token"] for step in recipe.steps if step.operation == "read"}
    again = recipe.run(inputs[: len(reads)]).scan
    assert_array_equal(again, scan)
    assert (again.unit, again.geometry) == (scan.unit, scan.geometry)
    return True


@cache
def settings_for(name):
    settings = {}
    for one in describe(processing.find_operation(name).parameters):
        if one.default is REQUIRED and one.choices:
            settings[one.name] = one.choices[0]
        elif one.name in SMALL and one.kind is int and one.count is None:
            settings[one.name] = max(SMALL[one.name], one.option.minimum or 0)
    return settings | SETTINGS.get(name, {})


@cache
def outcome(name, source):
    """The operation's result, and the file that it was given."""
    operation = processing.find_operation(name)
    if maker := MAKERS.get(name):
        path = source.with_name(name + usual_suffix(processing.find_operation(maker).suffixes))
        (source,) = outcome(maker, source)[0].save(path)
    inputs = [source if operation.load else tc.read(source)] * len(operation.inputs)
    return operation(*inputs, **settings_for(name)), source


def gives_scans(operation):
    return any(not operation.suffixes_of(name) for name in ("", *(one.name for one in operation.extras)))


@pytest.mark.parametrize(
    "name", [one for one in tc.operation_names() if gives_scans(processing.find_operation(one))]
)
def test_an_operation_replays_and_declares_what_it_gives(name, source):
    operation, (result, source) = processing.find_operation(name), outcome(name, source)
    assert len(repr(result)) < 3000 and result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).steps == result.steps
    for product in ("", *result.extras):
        if not operation.suffixes_of(product):
            try:
                scan = result.product(product)
            except tc.TomochromeError:
                continue
            assert isinstance(scan, tc.Scan), f"declare the suffixes of {product}"
            assert replays_or_is_refused(scan, source)


def public_things():
    packages = [
        one.name for one in pkgutil.walk_packages(processing.__path__, "tomochrome.processing.") if one.ispkg
    ]
    for module in map(import_module, ["tomochrome.formats", "tomochrome.processing", *packages]):
        yield from (getattr(module, name) for name in getattr(module, "__all__", ()))


def mentions(annotation, names):
    return bool(set(re.findall(r"\w+", str(annotation))) & set(names))


def members(kind):
    """The public fields, properties and methods of a class, with what each gives."""
    for base in kind.__mro__[:-1]:
        fields = vars(base).get("__annotations__", {})
        yield from ((name, kind) for name, kind in fields.items() if not mentions(kind, ["Callable"]))
        for name, value in vars(base).items():
            value = value.func if isinstance(value, cached_property) else getattr(value, "fget", value)
            if inspect.isfunction(value):
                yield name, value.__annotations__.get("return")


THINGS = list({id(thing): thing for thing in public_things()}.values())
HOLDERS = {
    thing: names
    for thing in THINGS
    if inspect.isclass(thing) and thing is not tc.Result and thing is not tc.formats.FileSet
    if (names := [name for name, gives in members(thing) if name[0] != "_" and mentions(gives, ["Scan"])])
}
FUNCTIONS = [
    thing
    for thing in THINGS
    if inspect.isfunction(thing)
    if mentions(thing.__annotations__.get("return"), ["Scan", *(kind.__name__ for kind in HOLDERS)])
]


@cache
def arguments(source):
    """What to give a required argument, by its name, or by the function's and its own."""
    scan = tc.mag(source, factor=1).scan
    components = tc.pcat(scan)
    return {
        **dict.fromkeys(("scan", "bands", "reference"), scan),
        "path": source,
        "components": components.scan,
        "transform": processing.canonical_analysis(scan, CIRCLES).transform,
        "classes": CIRCLES,
        "contrasts": [tc.Contrast.default(scan, 0)] * 4,
        "values": scan[...] + 1,
        "keep": [1],
        "kev": [70],
        "z": 1,
        "class_composite.classes": tc.pcat(scan, method="canonical", classes=CIRCLES).product("class_map"),
        "moments": processing.spectral.scan_moments(scan),
        "atoms": outcome("simulate-helix", source)[0].main,
        "measured": outcome("simulate-impedance", source)[0].main,
        "fields": outcome("simulate-scatter", source)[0].main,
        "measurement": outcome("simulate-ultrasound", source)[0].main,
        "layers": processing.inverse.impedance.Layers((0.5,), (1.0, 2.0)),
        "grid": Grid(2.0, 16),
        **{"repeat": 34.0, "radius": 0.5, "extent": 0.004, "size": 16},
    }


def call(function, source):
    known, name = arguments(source), function.__name__
    wanted = inspect.signature(function).parameters.values()
    required = [one.name for one in wanted if one.default is one.empty and "VAR" not in one.kind.name]
    given = {word: known.get(f"{name}.{word}") or known[word] for word in required}
    return function(**given | (settings_for(LIKE[name]) if name in LIKE else {}))


def scans_in(thing, source):
    if isinstance(thing, tc.Scan):
        yield thing
    elif isinstance(thing, tuple | list):
        for part in thing:
            yield from scans_in(part, source)
    else:
        for name in HOLDERS.get(type(thing), ()):
            # Some are only for other settings, and then there is no scan to judge.
            with suppress(tc.TomochromeError):
                member = getattr(thing, name)
                yield from scans_in(call(member, source) if callable(member) else member, source)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_function_gives_a_true_history_or_none(function, source):
    scans = list(scans_in(call(function, source), source))
    assert scans
    for scan in scans:
        replays_or_is_refused(scan, source)


def test_a_changed_copy_is_refused_and_a_renamed_one_replays(source):
    scan = tc.read(source)
    changed = [
        scan.derive(scan[...] + 1),
        scan.only_slice(1),
        replace(scan, values=scan[...] + 1),
        replace(scan, valid=scan[...] > 0),
        replace(scan, unit="EMI"),
        replace(scan, geometry=tc.Geometry()),
        replace(scan, bands=scan.bands[::-1]),
        tc.principal_components(scan).scan,
    ]
    assert not any(replays_or_is_refused(tc.mag(one).scan, source) for one in changed)
    assert replays_or_is_refused(tc.mag(replace(scan, name="other")).scan, source)
