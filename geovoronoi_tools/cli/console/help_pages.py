"""The text of `--help`, which fits a screen of 80 by 24, and of `--help-all`.

Typer's own pages list every option in boxes, six screens for some commands. Its commands and
parameters are `Any` here, since their classes moved between the versions that we support.
"""

from __future__ import annotations

import os
import re
import shutil
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, get_args

import typer

PROGRAM = "geovoronoi-tools"
_NARROWEST, _WIDEST = 60, 100
_WIDEST_NAME = 24


class Entry(NamedTuple):
    """A command, and what `--help` says beyond its docstring and its options' own help.

    That shows the options in the example, and the `common` ones. The program's own page
    describes the commands that have a `brief`, and only names the others.
    """

    function: Callable[..., None]
    example: str
    common: str = ""
    brief: str = ""


def _show_whole_page(context: typer.Context, wanted: bool) -> None:
    if wanted:
        command: Any = context.command
        typer.echo(command.page(whole=True))
        raise typer.Exit


HelpAll = Annotated[bool, typer.Option("--help-all", callback=_show_whole_page, is_eager=True)]


def usage(command: Any) -> list[str]:
    """What must follow a command's name."""
    words = [_argument_name(each) for each in command.params if _is_argument(each)]
    needed = [each for each in command.params if each.required and not _is_argument(each)]
    return [*words, *(f"{min(each.opts, key=len)} {each.metavar}" for each in needed), "[OPTIONS]"]


def command_page(command: Any, entry: Entry, *, whole: bool) -> str:
    """A command's help: its common options, or all of them by subject."""
    wanted = {*entry.example.split(), *entry.common.split()}
    listed = [each for each in command.params if not each.hidden and each.name != "help_all"]
    shown = [each for each in listed if whole or each.required or wanted & {*each.opts}]
    panels: dict[str | None, list[tuple[str, str]]] = {None: []}
    for each in sorted(shown, key=lambda each: (not _is_argument(each), not each.required)):
        panel = each.rich_help_panel if whole else None
        panels.setdefault(panel, []).append((_label(each, whole), _explanation(command, each)))

    lines = [" ".join([_bold("Usage:"), PROGRAM, command.name, *usage(command)])]
    lines += _wrapped(command.help)
    # The longest lists go last.
    for panel, rows in sorted(panels.items(), key=lambda pair: len(pair[1]) if pair[0] else 0):
        if rows:
            lines += ["", *([_bold(f"{panel}:")] if panel else []), *_table(rows)]
    lines += ["", *_example(f"{command.name} {entry.example}")]
    if rest := [each for each in listed if each not in shown]:
        subjects = dict.fromkeys(each.rich_help_panel for each in rest if each.rich_help_panel)
        more = f"--help-all has {len(rest)} more options ({', '.join(subjects).lower()})."
        lines += ["", *_wrapped(more)]
    return "\n".join(lines)


def program_page(program: Any, jobs: Mapping[str, Mapping[str, Entry]], *, whole: bool) -> str:
    """The commands by job. The first one gives the example."""
    lines = [f"{_bold('Usage:')} {PROGRAM} COMMAND [OPTIONS]", *_wrapped(program.help), ""]
    for job, entries in jobs.items():
        rows = [
            (name, program.commands[name].help if whole else entry.brief)
            for name, entry in entries.items()
            if whole or entry.brief
        ]
        others = ", ".join(name for name in entries if name not in dict(rows))
        if not rows:
            lines.append(f"{_bold(job + ':')} {others}")
            continue
        lines += [_bold(job + ":"), *_table(rows)]
        lines += _wrapped(f"Also: {others}", "  ") if others else []
    name, entry = next(pair for entries in jobs.values() for pair in entries.items())
    lines += ["", *_example(f"{name} {entry.example}"), ""]
    ways = "More: COMMAND --help, --help-all (what every command does), --version."
    return "\n".join([*lines, *_wrapped(ways)])


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _argument_name(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _explanation(command: Any, parameter: Any) -> str:
    # From the declaration: with click 8.5, typer 0.16 loses an argument's help.
    return str(get_args(command.callback.__annotations__[parameter.name])[1].help)


def _label(parameter: Any, with_aliases: bool) -> str:
    if _is_argument(parameter):
        return _argument_name(parameter)
    letters = [flag for flag in parameter.opts if not flag.startswith("--")]
    words = [flag for flag in parameter.opts if flag not in letters]
    flags = ", ".join(letters + (words if with_aliases else words[:1]))
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or 'NUMBER'}"


def _table(rows: Sequence[tuple[str, str]]) -> Iterator[str]:
    width = max((len(name) for name, _ in rows if len(name) <= _WIDEST_NAME), default=0)
    margin = " " * (width + 4)
    for name, explanation in rows:
        first, *later = _wrapped(explanation, margin)
        if len(name) > width:
            yield from (f"  {name}", first)
        else:
            yield f"  {name:{width}}  {first.lstrip()}"
        yield from later


def _example(words: str) -> Iterable[str]:
    """A line to copy. Windows' shells disagree on how to continue one, so there it stays whole."""
    lines = [f"  {PROGRAM}"]
    for piece in re.split(r" (?=-)", words.strip()):
        if len(lines[-1]) + len(piece) + 3 > _columns() and os.name != "nt":
            lines[-1] += " \\"
            lines.append("   ")
        lines[-1] += f" {piece}"
    return [_bold("Example:"), *lines]


def _wrapped(text: str, margin: str = "") -> list[str]:
    return textwrap.wrap(
        text, _columns(), initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
    )


def _columns() -> int:
    return min(max(shutil.get_terminal_size().columns, _NARROWEST), _WIDEST)


def _bold(text: str) -> str:
    return typer.style(text, bold=True)
