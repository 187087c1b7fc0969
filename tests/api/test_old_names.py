from importlib import import_module

import pytest
from tomochrome.old_names import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_released_path_imports_the_module_that_took_its_place(old, new):
    assert import_module(f"tomochrome.{old}") is import_module(f"tomochrome.{new}")
