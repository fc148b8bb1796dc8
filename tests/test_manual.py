import re
from pathlib import Path

import pytest

import sherdstudio
from sherdstudio.cli.main import commands
from sherdstudio.export import COLUMNS
from tests.support import PHOTO_DESIGN

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_python_example_runs(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", page("python.md"), re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith(f"{PHOTO_DESIGN} strong")


def test_every_public_name_loads_and_is_described():
    for name in sherdstudio.__all__:
        assert getattr(sherdstudio, name).__name__ == name
        assert f"`{name}" in page("python.md")


def test_every_option_and_column_is_described():
    options = {
        option
        for command in commands.commands.values()
        for each in command.params
        for option in each.opts
    }
    wanted = [option for option in options if option.startswith("--")] + [
        f"`{column}`" for column in COLUMNS
    ]
    assert [each for each in wanted if each not in page("commands.md")] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!http)([^)#]+)", path.read_text("utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
