"""The `geovoronoi-tools` command: read, call the adapter, write, report.

Commands import what is heavy inside their bodies, so that `--help` answers at once.
"""

from __future__ import annotations

import gc
import io
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ..io.common.process_state import stop_freeing
from ..version import __version__
from .catalog import JOBS, LONG_NAMES
from .console import help_pages
from .options.groups import expanded

_ENTRIES = {name: entry for entries in JOBS.values() for name, entry in entries.items()}
_ENTRIES |= {long: _ENTRIES[short] for short, long in LONG_NAMES.items()}


class _Command(TyperCommand):
    def page(self, *, whole: bool) -> str:
        return help_pages.command_page(self, _ENTRIES[str(self.name)], whole=whole)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(self.page(whole=False))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return help_pages.usage(self)


class _Program(TyperGroup):
    def page(self, *, whole: bool) -> str:
        return help_pages.program_page(self, JOBS, whole=whole)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(self.page(whole=False))


app = typer.Typer(
    cls=_Program,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name, entry in _ENTRIES.items():
    app.command(name, cls=_Command, hidden=name in LONG_NAMES.values())(expanded(entry.function))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"geovoronoi-tools {__version__}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
    help_all: help_pages.HelpAll = False,
) -> None:
    """Exact Voronoi and Delaunay tools for GIS."""


def main() -> None:
    """Run the command line."""
    # A place name that the console's code page lacks must not fail a finished job.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    # Most of a small job is importing, and the collector would scan those objects again and again.
    gc.set_threshold(500_000)
    stop_freeing()
    try:
        # Typer would expand "tiles/*.laz" on Windows, quoted or not. No shell there expands "~".
        words = list(map(os.path.expanduser, sys.argv[1:])) if os.name == "nt" else None
        app(words, prog_name=help_pages.PROGRAM, windows_expand_args=False)
    finally:
        gc.freeze()  # nor need it scan them at exit
