"""What the user sees while a command runs: progress, warnings and errors, all on stderr."""

from __future__ import annotations

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from ...io.common.process_state import as_command
from .summary import printable

_BAD_INPUT = 2
_INTERRUPTED = 130
_SECONDS_BEFORE_BAR = 1.0


def _as_flag(keyword: str, literal: str | None) -> str:
    flag = "--" + keyword.replace("_", "-")
    return flag if literal in (None, "True") else f"{flag} {literal}".replace("'", "")


def in_command_words(message: object) -> str:
    """The options that a message names, as this user would type them."""
    from ...core.errors import DataWarning, InputError

    if isinstance(message, InputError | DataWarning):
        return printable(message.spelled(_as_flag))
    return printable(str(message))


class Reporter:
    """A progress bar that appears only on a terminal, and only once the work proves long."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

        columns = Progress.get_default_columns()[:-1]
        console = Console(stderr=True, soft_wrap=True)
        self._bar = Progress(
            SpinnerColumn(),
            *columns,
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("Reading", total=None)
        self._timer = threading.Timer(_SECONDS_BEFORE_BAR, self._bar.start)
        self._timer.start()
        self._seen: set[str] = set()

    def progress(self, fraction: float, step: str) -> None:
        """The callback that the library's functions take."""
        self._bar.update(self._task, total=1.0, completed=min(fraction, 0.99), description=step)

    def step(self, name: str) -> None:
        """Name work that does not report how far it has come."""
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(name, total=None)

    def show_warning(self, message: Warning | str, *_: Any, **__: Any) -> None:
        """Print each distinct warning once, as a plain line. Deprecations are for programmers."""
        if str(message) not in self._seen and not isinstance(message, DeprecationWarning):
            self._seen.add(str(message))
            print(f"Warning: {in_command_words(message)}", file=sys.stderr)

    def close(self) -> None:
        """Take the bar off the screen."""
        self._timer.cancel()
        self._timer.join()
        if self._bar.live.is_started:
            self._bar.stop()


@contextmanager
def reporting(if_interrupted: str = "No file was left half written.") -> Iterator[Reporter]:
    """Run a command's work. Bad input ends it with one message and exit status 2."""
    try:
        with as_command(), explaining_errors(), warnings.catch_warnings():
            reporter = Reporter()
            warnings.showwarning = reporter.show_warning
            try:
                yield reporter
            finally:
                reporter.close()
    except KeyboardInterrupt:
        print(f"Interrupted. {if_interrupted}", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None


@contextmanager
def explaining_errors() -> Iterator[None]:
    """Turn bad input into one message and an exit status."""
    from ...core.errors import DataWarning, InputError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            yield
    except InputError as error:
        print(f"Error: {in_command_words(error)}", file=sys.stderr)
        raise typer.Exit(_BAD_INPUT) from None
    except MemoryError:
        print("Error: out of memory. Split the input, or close other programs.", file=sys.stderr)
        raise typer.Exit(1) from None
