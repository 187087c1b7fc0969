"""The manual against the product."""

import re
from pathlib import Path

import pytest
from tomochrome.app.cli.dispatch import command_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_picture_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_page_is_in_the_index_and_every_command_on_its_page():
    index, commands = (
        (ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in ("index", "command-line")
    )
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in index] == ["index.md"]
    assert [name for name in command_names() if f"`{name}`" not in commands] == []
