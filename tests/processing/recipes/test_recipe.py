import json
from pathlib import Path

import numpy as np
import pytest
from dicom_writer import firsts, save_series
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import Scan, read, write
from tomochrome.formats.products import save_products
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.recipes.recipe import Recipe

SAMPLE = Path(__file__).parents[2] / "samples" / "recipe-1.json"


def bands(seed, count=3):
    random = np.random.default_rng(seed)
    anatomy = random.normal(0, 100, (2, 12, 16))
    return np.array([anatomy * (1 + n) + random.normal(0, 5 + n, anatomy.shape) for n in range(count)], "f4")


@pytest.fixture
def stored(tmp_path):
    def store(name, array):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.save(tmp_path / name, array)
        return tmp_path / name

    return store


def reloaded(steps, tmp_path):
    Recipe.from_steps(steps).save(tmp_path / "recipe.json", force=True)
    return Recipe.load(tmp_path / "recipe.json")


def work_on(scan):
    components = run("pcat", scan, mask="none", check_registration=False).scan
    return run("edge", run("mag", components, factor=2).scan, mode="enhance").scan


def test_a_saved_recipe_gives_the_values_of_the_same_work_done_directly(stored, tmp_path):
    first, second = stored("a.npy", bands(1)), stored("b.npy", bands(2))
    recipe = reloaded(work_on(read(first)).steps, tmp_path)
    for path in (first, second):
        direct, replayed = work_on(read(path)), recipe.run(path).scan
        np.testing.assert_array_equal(replayed.to_array(), direct.to_array())
        assert replayed.steps == direct.steps


def test_a_recipe_recorded_on_the_demo_runs_on_other_inputs_or_on_none(stored, tmp_path):
    recorded = work_on(run("simulate-head", size=32, slices=1).scan)
    recipe, path = reloaded(recorded.steps, tmp_path), stored("a.npy", bands(1))
    result = recipe.run(path).scan
    np.testing.assert_array_equal(result.to_array(), work_on(read(path)).to_array())
    assert not result.simulated
    np.testing.assert_array_equal(recipe.run().scan.to_array(), recorded.to_array())


def test_two_inputs_are_taken_in_order_as_paths_or_scans(stored, tmp_path):
    a, b, c, d = (stored(f"{n}.npy", bands(n)) for n in range(4))
    recipe = reloaded(run("addsub", read(a), read(b), op="subtract", weights=(2, 1)).steps, tmp_path)
    for inputs in ([c, d], [read(c), d], (Scan.from_array(bands(2)), Scan.from_array(bands(3)))):
        np.testing.assert_allclose(recipe.run(inputs).scan.to_array(), 2 * bands(2) - bands(3), atol=1e-3)
    with pytest.raises(TomochromeError, match=r"takes 2 inputs, not 3.*0\.npy; 1\.npy"):
        recipe.run([a, b, c])


def test_a_scan_that_is_used_twice_is_one_input(stored, tmp_path):
    scan = read(stored("a.npy", bands(1)))
    recipe = reloaded(run("addsub", scan, scan, op="subtract", bands=(3, 1)).steps, tmp_path)
    result = recipe.run(stored("b.npy", bands(2))).scan.to_array()
    np.testing.assert_allclose(result[0], bands(2)[2] - bands(2)[0], atol=1e-3)


def test_two_series_of_one_folder_are_picked_from_another_folder(tmp_path):
    for name, level in (("a", 100), ("b", 700)):
        save_series(save_series(tmp_path / name, series=2), series=5, level=level)
    pair = [read(tmp_path / "a", series=number) for number in ("5", "2")]
    recipe = reloaded(run("addsub", *pair, op="subtract").steps, tmp_path)
    assert firsts(recipe.run(tmp_path / "b").scan) == [[700] * 3]
    with pytest.raises(TomochromeError, match="no series '5'"):
        recipe.run(save_series(tmp_path / "c", series=2))


def test_a_recorded_series_number_gives_way_with_a_warning_where_there_is_no_choice(tmp_path):
    scan = read(save_series(save_series(tmp_path / "a", series=2), series=5), series="5")
    result = Recipe.from_steps(scan.steps).run(save_series(tmp_path / "b", series=9, level=3))
    assert firsts(result.scan) == [[3, 23, 43]]
    assert "without the recipe's `series='5'`" in result.warnings[0]


def test_a_folder_stands_for_the_files_that_were_recorded_in_their_order(stored, tmp_path):
    recorded = [stored(f"a/a{kvp}.npy", bands(0)[0]) for kvp in (120, 80)]
    for kvp in (80, 120):
        stored(f"b/b{kvp}.npy", np.full((2, 12, 16), kvp))
    assert firsts(Recipe.from_steps(read(recorded).steps).run(tmp_path / "b").scan) == [[120] * 2, [80] * 2]


def test_reading_options_are_recorded_and_can_be_overridden(stored):
    path = stored("a.npy", bands(1)[:, 0])
    recipe = Recipe.from_steps(read(path, axes="BYX").steps)
    assert recipe.run(path).scan.shape == (3, 1, 12, 16)
    assert recipe.run(path, axes="ZYX").scan.shape == (1, 3, 12, 16)
    assert recipe.run(path, recorded_reading=False).scan.shape == (1, 3, 12, 16)


def test_an_extra_product_can_be_the_result(stored, tmp_path):
    def composite(path):
        return run("pcat", read(path), mask="none", check_registration=False).product("composite")

    recipe, other = reloaded(composite(stored("a.npy", bands(1))).steps, tmp_path), stored("b.npy", bands(2))
    np.testing.assert_array_equal(recipe.run(other).main.pixels, composite(other).pixels)


def test_the_inverse_uses_the_transform_of_the_new_input(stored, tmp_path):
    pcat = run("pcat", read(stored("a.npy", bands(1))), mask="none", check_registration=False)
    recipe = reloaded(run("pcat-inverse", pcat.scan).steps, tmp_path)
    other = bands(2)[::-1] + 50
    np.testing.assert_allclose(recipe.run(stored("b.npy", other)).scan.to_array(), other, atol=1e-2)


def test_a_recipe_recorded_on_a_simulated_sinogram_reconstructs_a_file(tmp_path):
    recorded = run("reconstruct", run("simulate-sinogram", size=32, views=24).scan, filter="hann")
    write(run("simulate-sinogram", size=48, views=30, phantom="disc").scan, path := tmp_path / "disc.tif")
    direct = run("reconstruct", read(path), filter="hann").scan.to_array()
    np.testing.assert_allclose(
        reloaded(recorded.steps, tmp_path).run(path).scan.to_array(), direct, atol=1e-6
    )


def test_a_measurement_that_is_no_image_is_loaded_by_its_operation(tmp_path):
    simulated = run("simulate-layers", conductivities=(1, 3), boundaries=(0.05,), radius=0.1).main
    recorded = run("impedance-profile", simulated, layers=2, radius=0.1, size=16)
    recipe, path = reloaded(recorded.steps, tmp_path), tmp_path / "modes.csv"
    other = run("simulate-layers", conductivities=(4, 2), boundaries=(0.06,), radius=0.1).main
    save_products({path: other})
    direct = run("impedance-profile", path, layers=2, radius=0.1, size=16).scan.to_array()
    assert np.nanmax(np.abs(direct - recorded.scan.to_array())) > 0.5
    np.testing.assert_array_equal(recipe.run(path).scan.to_array(), direct)
    np.testing.assert_array_equal(recipe.run().scan.to_array(), recorded.scan.to_array())
    from_file = Recipe.from_steps(recipe.run(path).steps)
    np.testing.assert_array_equal(from_file.run(simulated).scan.to_array(), recorded.scan.to_array())


def test_a_recipe_stands_alone_and_names_no_folder(stored, tmp_path):
    mask = stored("mask.npy", np.arange(12 * 16).reshape(12, 16) < 100)
    path = stored("a.npy", bands(1))
    direct = run("pcat", read(path), mask=str(mask), check_registration=False)
    recipe = reloaded(direct.steps, tmp_path)
    mask.unlink()
    assert recipe.run(path).report["pixels"] == direct.report["pixels"] == 200
    assert tmp_path.name not in (tmp_path / "recipe.json").read_text()


def test_the_digest_follows_the_work_and_not_the_place(stored):
    here, there = (Recipe.from_steps(work_on(read(stored(f"{f}/a.npy", bands(1)))).steps) for f in "xy")
    assert here.digest == there.digest != here.with_parameters(2, factor=3).digest


def test_the_sample_of_version_1_still_runs(tmp_path):
    write(Scan.from_array(bands(1), "BZYX"), tmp_path / "a.tif")
    difference = bands(1)[0].astype(float) - 0.5 * bands(1)[1]
    result = Recipe.load(SAMPLE).run(tmp_path / "a.tif").scan.to_array()
    np.testing.assert_allclose(result[0], difference.repeat(2, 1).repeat(2, 2), atol=1e-3)


def changed(**second_step):
    data = json.loads(SAMPLE.read_text())
    data["steps"][1].update(second_step)
    return data


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (changed(operation="os.system"), "step 2: There is no operation 'os.system'"),
        (changed(operation="..operation"), "no operation"),
        (changed(inputs=["1", "3"]), "not the id of an earlier step"),
        (changed(inputs=["1"]), "takes 2 inputs"),
        (changed(id="1"), "has the id '1' too"),
        (changed(product="code"), "no product 'code'"),
        (changed(parameters={"op": "add", "shell": "ls"}), "no parameter 'shell'"),
        (changed(parameters={"op": "add", "weights": ["1+1", 1]}), "must be a number"),
        (changed() | {"version": 2}, "Update Tomochrome"),
        (changed() | {"steps": []}, "1 to 10,000 steps"),
        ([1, 2], "not a Tomochrome recipe"),
    ],
)
def test_a_bad_recipe_is_refused_when_it_is_loaded(tmp_path, data, words):
    (tmp_path / "bad.json").write_text(json.dumps(data))
    with pytest.raises(TomochromeError, match=rf"bad\.json.*{words}"):
        Recipe.load(tmp_path / "bad.json")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=5,
)


@given(st.data())
def test_any_changed_value_gives_a_recipe_or_a_clear_error(tmp_path_factory, data):
    document = json.loads(SAMPLE.read_text())
    step = data.draw(st.sampled_from(document["steps"]))
    holder = data.draw(st.sampled_from([step, step["parameters"]]))
    holder[data.draw(st.sampled_from(sorted(holder)))] = data.draw(JSON)
    path = tmp_path_factory.getbasetemp() / "fuzzed.json"
    path.write_text(json.dumps(document))
    try:
        recipe = Recipe.load(path)
    except TomochromeError as error:
        assert str(path) in str(error)
    else:
        assert Recipe.from_data(recipe.to_data()).digest == recipe.digest
