"""Declaring a set of options once, and handing it to a command as one value.

Typer wants a parameter for each option. `expanded` builds that flat signature from a function
whose parameters may also be an `Input`, or a dataclass whose fields are options and inputs.
"""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

import typer

from ...io.common.source import Source
from ..console.help_pages import HelpAll
from ..console.reporting import explaining_errors
from .shared import READING_OPTIONS, READING_PANEL, TABLE_OPTIONS, text

_REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Input:
    """Marks a `Source` parameter: a path, and every reading option.

    With a `metavar` the path is an argument; without, an option named after the parameter. The
    `main` input takes --layer, --crs and so on, and any other --NAME-layer, --NAME-crs.
    """

    explanation: str
    metavar: str | None = None
    main: bool = False
    tables: bool = True
    panel: str | None = None
    alias: str | None = None


def study_area(explanation: str) -> Input:
    """Marks --area, which also answers to the name that it has in Python and QGIS."""
    return Input(explanation, tables=False, alias="--study-area")


@dataclass(frozen=True)
class Prefixed:
    """Marks a second use of a dataclass, whose options become --NAME-z and so on.

    They stay out of --help, which lists them once already.
    """

    name: str


class Given(frozenset[str]):
    """A parameter of this type gets the names of the options that are not at their defaults."""


class _Flat(NamedTuple):
    """Parameters for Typer, and how to make one value from what the user gave them."""

    parameters: list[inspect.Parameter]
    collect: Callable[[dict[str, Any]], Any]


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it, with a parameter for every option."""
    parts = dict(_parts(command, prefix=""))
    wants_given = inspect.signature(command).parameters.keys() - parts.keys()

    def run(**given: Any) -> None:
        with explaining_errors():
            values = _collect(parts, given)
        names = Given(_changed(command, values))
        command(**values, **dict.fromkeys(wants_given, names))

    help_all = inspect.Parameter(
        "help_all", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=HelpAll
    )
    parameters = [*_parameters(parts), help_all]
    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def _changed(owner: Callable[..., Any], values: dict[str, Any]) -> Iterator[str]:
    """The names of the values, in groups of options too, that are not the owner's defaults."""
    defaults = inspect.signature(owner).parameters
    for name, value in values.items():
        if is_dataclass(value) and not isinstance(value, Source):
            yield from _changed(type(value), vars(value))
        elif value != defaults[name].default:
            yield name


def _parts(owner: Any, prefix: str) -> Iterator[tuple[str, _Flat]]:
    if is_dataclass(owner):
        hints = get_type_hints(owner, include_extras=True)
    else:  # on Python 3.10, get_type_hints wraps a parameter whose default is None in Optional
        hints = inspect.get_annotations(owner, eval_str=True)
    for name, parameter in inspect.signature(owner).parameters.items():
        hint = hints[name]
        kind, mark = get_args(hint) if get_origin(hint) is Annotated else (hint, None)
        if kind is Given:
            continue
        if isinstance(mark, Input):
            yield name, _input(prefix + name, mark, hidden=bool(prefix))
        elif is_dataclass(kind):
            yield (
                name,
                _group(kind, f"{prefix}{mark.name}_" if isinstance(mark, Prefixed) else prefix),
            )
        else:
            yield name, _single(prefix + name, kind, mark, parameter.default, bool(prefix))


def _single(name: str, kind: Any, option: Any, default: Any, hidden: bool) -> _Flat:
    if hidden:
        option = copy.copy(option)
        option.hidden = True
        if kind is bool:  # a flag spells out its name, so as to have no --no- twin
            option.default = "--" + name.replace("_", "-")
    parameter = inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )
    return _Flat([parameter], lambda given: given[name])


def _group(kind: Any, prefix: str) -> _Flat:
    parts = dict(_parts(kind, prefix))
    return _Flat(_parameters(parts), lambda given: kind(**_collect(parts, given)))


def _input(name: str, mark: Input, hidden: bool) -> _Flat:
    flag = "--" + name.replace("_", "-")
    prefix, style = ("", "--{}") if mark.main else (f"{name}_", flag + "-{}")
    if mark.metavar is None:
        names = () if mark.alias is None else (flag, mark.alias)
        option = text("PATH", mark.explanation, *names, panel=mark.panel)
        path = _single(name, Path | None, option, None, hidden)
    else:
        argument = typer.Argument(metavar=mark.metavar, help=mark.explanation, show_default=False)
        path = _single(f"{name}_path", Path, argument, _REQUIRED, hidden)
    parts = {}
    for key, (metavar, template) in READING_OPTIONS.items():
        if mark.tables or key not in TABLE_OPTIONS:
            option = text(metavar, template.format(mark.metavar or flag), panel=READING_PANEL)
            parts[key] = _single(prefix + key, str | None, option, None, hidden)

    def collect(given: dict[str, Any]) -> Source | None:
        reading = _collect(parts, given)
        if (found := path.collect(given)) is not None:
            return Source(found, option_style=style, **reading)
        for key, value in reading.items():
            if value is not None:
                from ...core.errors import InputError

                raise InputError(f"{style.format(key)} needs {flag}. Give both, or neither.")
        return None

    return _Flat(path.parameters + _parameters(parts), collect)


def _parameters(parts: dict[str, _Flat]) -> list[inspect.Parameter]:
    return [parameter for part in parts.values() for parameter in part.parameters]


def _collect(parts: dict[str, _Flat], given: dict[str, Any]) -> dict[str, Any]:
    return {name: part.collect(given) for name, part in parts.items()}
