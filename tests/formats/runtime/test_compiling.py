from pathlib import Path

from numba.core.caching import _CacheLocator
from tomochrome.formats.runtime.compiling import compiled

ROOT = Path(__file__).parents[3]


def twice(number):
    return 2 * number


def test_a_kernel_compiles_where_no_folder_is_writable(monkeypatch):
    def refuse(self):
        raise PermissionError

    assert compiled()(twice).stats.cache_path
    monkeypatch.setattr(_CacheLocator, "ensure_cache_path", refuse)
    kernel = compiled(nogil=True)(twice)
    assert kernel(21) == 42 and kernel.stats.cache_path is None


def test_no_kernel_asks_numba_for_a_cache_itself():
    sources = [path for folder in ("formats", "processing") for path in (ROOT / folder).rglob("*.py")]
    texts = {path.name: text for path in sources if "njit" in (text := path.read_text(encoding="utf-8"))}
    assert [name for name, text in texts.items() if "cache=" in text or '"cache"' in text] == ["compiling.py"]
