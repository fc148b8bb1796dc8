import inspect
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import sherdstudio
from sherdstudio.moved import MOVED


def load(path):
    module, _, name = path.partition(":")
    return reduce(getattr, filter(None, name.split(".")), import_module(f"sherdstudio.{module}"))


@pytest.mark.parametrize("old", MOVED)
def test_an_old_name_gives_what_the_new_one_does(old):
    new = MOVED[old]
    if "(" in old:
        wrapped = inspect.unwrap(load(old.partition("(")[0]))
        assert new in wrapped.__code__.co_varnames
    elif ":" in old and ":" not in new:
        owner = load(old.rpartition(".")[0])
        assert hasattr(owner, new) or new in owner.__annotations__
        assert hasattr(owner, old.rpartition(".")[2])
    else:
        assert load(old) is load(new)


def test_setting_a_constant_by_its_old_name_has_effect():
    method = load("matching.oriented.method:OrientedMethod")
    default = method.coarse_designs
    narrower = type("Narrower", (method,), {"glances": 2})
    assert narrower.coarse_designs == 2 < default == method.coarse_designs


def test_no_file_is_left_at_an_old_path():
    package = Path(sherdstudio.__file__).parent
    paths = [package / old.replace(".", "/") for old in MOVED if ":" not in old]
    assert [p for p in paths if p.with_suffix(".py").exists() or (p / "__init__.py").exists()] == []


def test_an_old_path_works_as_a_programs_first_import():
    code = "from sherdstudio.extraction.pixels import blur; print(blur.__module__)"
    said = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert said.strip() == "sherdstudio.curves.pixels"


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        load("extraction:nothing")
    with pytest.raises(ModuleNotFoundError):
        load("extraction.nothing")
