import errno
import os

import pytest
from tomochrome.formats import CancelledError, TomochromeError
from tomochrome.formats.products.staging import staged


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_text() for p in folder.rglob("*")}


@pytest.mark.parametrize("durable", [False, True])
def test_nothing_has_its_name_until_everything_is_written(tmp_path, durable):
    with staged(durable=durable) as staging:
        for name in ("a.txt", "b.txt"):
            staging.file(tmp_path / name).write_text(name)
        assert not any(target.exists() for target in staging.targets)
    assert contents(tmp_path) == {"a.txt": "a.txt", "b.txt": "b.txt"}


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (CancelledError(), CancelledError),
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "No space left on device"), TomochromeError),
    ],
)
def test_a_failure_leaves_the_old_files_and_no_new_folder(tmp_path, failure, raised):
    for name in ("old.txt", "spare.txt"):
        (tmp_path / name).write_text("old")
    with pytest.raises(raised), staged(force=True) as staging:
        staging.file(tmp_path / "old.txt").write_text("new")
        staging.file(tmp_path / "new" / "deeper" / "a.txt").write_text("new")
        staging.remove(tmp_path / "spare.txt")
        raise failure
    assert contents(tmp_path) == {"old.txt": "old", "spare.txt": "old"}


def test_names_that_cannot_be_written(tmp_path):
    (tmp_path / "old.txt").write_text("old")
    for names, cause in (
        (["old.txt"], "replace it with `force=True`"),
        (["."], "this is a folder"),
        (["a.txt", "b/../a.txt"], "two outputs have this name"),
        (["old.txt/a.txt"], "cannot be written"),
        (["a.txt", "x" * 300], "cannot be written"),
    ):
        with pytest.raises(TomochromeError, match=cause), staged() as staging:
            for name in names:
                staging.file(tmp_path / name).write_text("new")
        assert contents(tmp_path) == {"old.txt": "old"}


def test_a_long_name_in_any_script_can_be_written(tmp_path):
    name = "頭" * 83 + ".txt"
    with staged() as staging:
        staging.file(tmp_path / name).write_text("new")
    assert contents(tmp_path) == {name: "new"}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_force_does_not_replace_what_is_not_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe.txt")
    with pytest.raises(TomochromeError, match="not an ordinary file"), staged(force=True) as staging:
        staging.file(tmp_path / "pipe.txt")
