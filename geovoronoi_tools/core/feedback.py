"""How running work reports progress, learns that it is cancelled, and warns.

The listener lives in a context variable, so it reaches the innermost loop without being passed
through every function, and jobs on different threads do not hear each other.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from types import FrameType
from typing import Any

from .errors import Cancelled, DataWarning, with_options_renamed

Progress = Callable[[float, str], object]
"""Called with the fraction done and the name of the step. Returning False cancels the work."""

_ROWS_SHOWN = 5
_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


@dataclass(frozen=True)
class _Listener:
    progress: Progress | None = None
    on_warning: Callable[[DataWarning], object] | None = None
    start: float = 0.0
    width: float = 1.0
    step: str = "Working"
    reached: list[float] = field(default_factory=lambda: [0.0])
    names: Mapping[str, str] = field(default_factory=dict)


_NOBODY = _Listener()
_listener = ContextVar("listener", default=_NOBODY)


@contextmanager
def _using(listener: _Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _call_back(callback: Callable[..., object], *arguments: object) -> object:
    """A job that the callback itself starts is no part of the one that called it."""
    token = _listener.set(_NOBODY)
    try:
        return callback(*arguments)
    finally:
        _listener.reset(token)


@contextmanager
def listening(
    progress: Progress | None, on_warning: Callable[[DataWarning], object] | None = None
) -> Iterator[None]:
    """Send the enclosed work's progress, and optionally its warnings, to these callbacks.

    With `on_warning` alone, an outer job's bar stands still meanwhile, and it can still cancel.
    """
    outer = _listener.get()
    if progress is None:
        with _using(replace(outer, on_warning=on_warning, width=0.0) if on_warning else outer):
            yield
        return
    with _using(_Listener(progress, on_warning or outer.on_warning, names=outer.names)):
        report(0.0)
        yield
        report(1.0)


@contextmanager
def prefixing(prefix: str, keywords: Iterable[str]) -> Iterator[None]:
    """Have the enclosed warnings name a second input's options, as in `design_max_edge`."""
    with _using(replace(_listener.get(), names={word: prefix + word for word in keywords})):
        yield


@contextmanager
def stage(start: float, end: float, step: str | None = None) -> Iterator[None]:
    """Let the enclosed work fill the part from `start` to `end` of the current stage."""
    outer = _listener.get()
    if outer.progress is None:
        yield
        return
    inner = replace(
        outer,
        start=outer.start + start * outer.width,
        width=(end - start) * outer.width,
        step=step or outer.step,
    )
    with _using(inner):
        report(0.0)
        yield


def report(fraction: float) -> None:
    """Say how much of the current stage is done. Raises `Cancelled` if the listener asks."""
    listener = _listener.get()
    if listener.progress is None:
        return
    # Several loops may share a stage; the bar must not run backwards.
    done = min(1.0, max(listener.reached[0], listener.start + fraction * listener.width))
    listener.reached[0] = done
    if _call_back(listener.progress, done, listener.step) is False:
        raise Cancelled("The work was cancelled.")


def warn(message: str) -> None:
    """Tell the user about their data, pointing at their own line of code."""
    listener = _listener.get()
    on_warning, message = listener.on_warning, with_options_renamed(message, listener.names)
    if on_warning is not None:
        _call_back(on_warning, DataWarning(message))
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(DataWarning(message), stacklevel=level)


def name_rows(rows: Any, labels: Sequence[Any] | None = None) -> str:
    """The count and the first few of some row numbers, as in "7 rows (2, 3, 5, 8, 13, ...)"."""
    shown = [str(row if labels is None else labels[row]) for row in rows[:_ROWS_SHOWN]]
    if len(rows) > _ROWS_SHOWN:
        shown.append("...")
    return f"{len(rows):,} {'row' if len(rows) == 1 else 'rows'} ({', '.join(shown)})"
