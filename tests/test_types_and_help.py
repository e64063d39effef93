"""Public names tell a type checker what they take, and `help()` how to use them."""

import doctest
import inspect
import os
import re
import subprocess
import sys
import types
import typing
from functools import cached_property
from pathlib import Path

import pytest

import geovoronoi_tools as gvt
from geovoronoi_tools.io import lidar

SCRIPT = Path(__file__).with_name("typed_script.py")


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("geovoronoi_tools")


def public_things():
    """Each function, class and method, with the names that its examples may use unimported."""
    for prefix, owner in (("gvt", gvt), ("core", gvt.core), ("lidar", lidar)):
        names = {name: getattr(owner, name) for name in owner.__all__}
        for name, thing in names.items():
            if getattr(thing, "_is_protocol", False):  # a type of argument, like the aliases
                continue
            if is_ours(thing) and (inspect.isfunction(thing) or inspect.isclass(thing)):
                yield pytest.param(thing, names, id=f"{prefix}.{name}")
                for key, method in inspect.getmembers(thing, inspect.isroutine):
                    if key[0] != "_" and is_ours(method) and type(method) is not cached_property:
                        yield pytest.param(method, names, id=f"{prefix}.{name}.{key}")


def parameters_of(thing):
    """None for what users do not make from its parts: an error, or a `Tin`."""
    if thing is gvt.Tin or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    return [name for name in inspect.signature(thing).parameters if name != "self"]


each_thing = pytest.mark.parametrize(("thing", "names"), list(public_things()))


@each_thing
def test_each_parameter_has_a_type_that_is_not_any(thing, names):
    hints = typing.get_type_hints(thing) or typing.get_type_hints(thing.__init__)
    for name in parameters_of(thing):
        is_union = typing.get_origin(hints[name]) in (typing.Union, types.UnionType)
        kinds = typing.get_args(hints[name]) if is_union else (hints[name],)
        assert typing.Any not in kinds, name


@each_thing
def test_each_set_of_choices_has_a_public_name(thing, names):
    exported = [getattr(gvt, name) for name in gvt.__all__]
    hints = typing.get_type_hints(thing) or typing.get_type_hints(thing.__init__)
    for name in parameters_of(thing):
        assert typing.get_origin(hints[name]) is not typing.Literal or hints[name] in exported, name


@each_thing
def test_the_docstring_names_each_parameter(thing, names):
    prose = thing.__doc__.partition(">>>")[0]
    unnamed = [
        name for name in parameters_of(thing) if not re.search(rf"(?m)`{name}`|^ +{name}: ", prose)
    ]
    assert unnamed == []


@each_thing
def test_the_docstring_has_an_example_that_gives_what_it_says(thing, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(thing.__doc__, dict(names), thing.__name__, None, 0)
    assert any(example.want for example in test.examples)
    assert doctest.DocTestRunner(verbose=False).run(test).failed == 0


def test_mypy_finds_a_users_slips_and_nothing_else(tmp_path):
    pytest.importorskip("mypy")
    # No settings of ours apply. On PYTHONPATH the package counts as installed, as it is for a user.
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "--config-file=", "-c", SCRIPT.read_text(encoding="utf-8")],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(Path(gvt.__file__).parent.parent)},
        capture_output=True,
        text=True,
    )
    errors = re.findall(r"(?m)^(.*?):(\d+): error: .*\[([\w-]+)\]$", checked.stdout)
    # The user's own imports of geopandas and shapely, if they have no stubs.
    failed = {(file, int(line)) for file, line, code in errors if code != "import-untyped"}
    lines = enumerate(SCRIPT.read_text(encoding="utf-8").splitlines(), 1)
    slips = {("<string>", number) for number, line in lines if "# slip" in line}
    assert failed == slips, checked.stdout + checked.stderr
