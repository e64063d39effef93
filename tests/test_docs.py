"""The manual leaves nothing out, and its examples and the docstrings' run as they are written."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import typer

import geovoronoi_tools
from geovoronoi_tools.cli import app, main
from geovoronoi_tools.core import jit

CHECKOUT = Path(__file__).resolve().parent.parent
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|bat)\n(.*?)^```", re.M | re.S)
# Text that comes straight after an example is what that prints.
OUTPUT = re.compile(r"^```\n\n```text\n(.*?)^```", re.M | re.S)
# Its commands need a cluster, so tests/cluster/test_manual_examples.py runs them.
TILED = "scaling.md"
COMMANDS = {
    name: command
    for name, command in typer.main.get_command(app).commands.items()
    if not command.hidden
}


def manual(name):
    return (CHECKOUT / "docs" / name).read_text(encoding="utf-8")


def options_of(command):
    return {name for option in command.params for name in option.opts if name.startswith("--")}


def options_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def public_members():
    """Each public name as the reference spells it, and what it stands for."""
    for prefix, owner in (("gvt", geovoronoi_tools), ("core", geovoronoi_tools.core)):
        for name in owner.__all__:
            yield f"{prefix}.{name}", getattr(owner, name)
    tin = geovoronoi_tools.Tin.from_points([(0, 0, 0), (900, 0, 1), (0, 900, 2)])
    for name in dir(tin):
        if not name.startswith("_"):
            member = getattr(tin, name)
            on_class = getattr(member, "__self__", None) is type(tin)
            yield f"{'gvt.Tin' if on_class else 'tin'}.{name}", member


def run_command(line, monkeypatch):
    monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
    with pytest.raises(SystemExit) as stopped:
        main()
    assert not stopped.value.code, line


@pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_on_a_page_run(page, sample_data, tmp_path, monkeypatch, capsys):
    shutil.copytree(sample_data, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("geovoronoi-tools ") and page.name != TILED:
                run_command(line, monkeypatch)
    printed = set(map(str.rstrip, capsys.readouterr().out.splitlines()))
    for quoted in OUTPUT.findall(page.read_text(encoding="utf-8")):
        assert set(quoted.splitlines()) <= printed
    for value in filter(inspect.isfunction, names.values()):
        if value.__code__.co_filename == page.name:
            jit.KERNELS.pop(value, None)  # an example's kernel is not the package's


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def test_the_reference_has_every_public_name_and_its_signature():
    reference = " ".join(manual("reference.md").replace('"', "'").split())
    for name, member in public_members():
        assert re.search(rf"\b{re.escape(name)}\b", reference), name
        if inspect.isroutine(member) and not name.startswith("core."):
            parameters = inspect.signature(member).parameters.values()
            bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
            assert f"{name}{bare}" in reference


def test_the_manual_has_every_command_and_names_only_real_options():
    text = manual("command-line.md")
    for name, command in COMMANDS.items():
        row = re.search(rf"^\| \[`{name}[ `].*", text, re.M)
        assert row, name
        assert options_in(row[0]) <= options_of(command), name
    real = {"--help", "--help-all", "--version"}.union(*map(options_of, COMMANDS.values()))
    assert options_in(text + manual(TILED).partition("## Method")[0]) - real == set()
    # Such as --area-layer, which the page gives as a rule.
    derived = re.compile(r"--design-.*|--.*-(layer|crs|x|y|encoding|sep|columns)")
    assert {name for name in real - options_in(text) if not derived.fullmatch(name)} == set()


def test_docstring_examples_give_what_they_say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = [
        doctest.testmod(importlib.import_module(module.name))
        for layer in ("core", "adapter")
        for module in pkgutil.walk_packages(
            [str(Path(geovoronoi_tools.__file__).parent / layer)], f"geovoronoi_tools.{layer}."
        )
    ]
    assert sum(result.attempted for result in results) > 10
    assert sum(result.failed for result in results) == 0
