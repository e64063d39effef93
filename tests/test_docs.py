"""The examples in the README, the manual and the docstrings run as they are written."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import geovoronoi_tools
from geovoronoi_tools.cli import main

CHECKOUT = Path(__file__).resolve().parent.parent
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|bat)\n(.*?)^```", re.M | re.S)


def run_command(line, monkeypatch):
    monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
    with pytest.raises(SystemExit) as stopped:
        main()
    assert not stopped.value.code, line


@pytest.mark.filterwarnings("ignore::geovoronoi_tools.DataWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_on_a_page_run(page, sample_data, tmp_path, monkeypatch):
    shutil.copytree(sample_data, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("geovoronoi-tools ") and "sample_data/" in line:
                run_command(line, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_docstring_examples_give_what_they_say():
    results = [
        doctest.testmod(importlib.import_module(module.name))
        for layer in ("core", "adapter")
        for module in pkgutil.walk_packages(
            [str(Path(geovoronoi_tools.__file__).parent / layer)], f"geovoronoi_tools.{layer}."
        )
    ]
    assert sum(result.attempted for result in results) > 10
    assert sum(result.failed for result in results) == 0
