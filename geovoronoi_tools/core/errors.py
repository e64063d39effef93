"""The exceptions and the warning that every layer shares."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The progress callback asked for the work to stop."""


class DataWarning(UserWarning):
    """The work went on, but something about the data needs a look."""


def require_choice(option: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not one of an option's choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{option} cannot be {value!r}. Choose from: {', '.join(choices)}.")


def require_count(option: str, value: object) -> None:
    """Refuse a value that is not a whole number of at least 1."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{option} must be a whole number of at least 1, not {value!r}.")
