"""The exceptions and the warning that every layer shares.

A message names an option with `option`. The error or warning then carries that name, so that each
front end can spell it as its user would type it: `max_edge`, `--max-edge` or `MAX_EDGE`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral

Spelling = Callable[[str, str | None], str]
"""From an option's keyword, and the Python literal of a value if one is named, to words."""

# Unicode sets these characters aside for a program's own use, so no user's text has them.
_OPEN, _EQUALS, _CLOSE = "\ufdd0", "\ufdd1", "\ufdd2"
_MARK = re.compile(f"{_OPEN}([^{_EQUALS}{_CLOSE}]*)(?:{_EQUALS}([^{_CLOSE}]*))?{_CLOSE}")


def option(keyword: str, value: object = None) -> str:
    """An option, and perhaps a value of it, for the message of an `InputError` or a warning."""
    return f"{_OPEN}{keyword}{'' if value is None else _EQUALS + repr(value)}{_CLOSE}"


def with_options_renamed(message: str, names: Mapping[str, str]) -> str:
    """The message with other keywords for some of its options."""
    return _MARK.sub(lambda mark: mark[0].replace(mark[1], names.get(mark[1], mark[1]), 1), message)


def as_keyword(keyword: str, literal: str | None) -> str:
    """How Python spells an option."""
    return keyword if literal is None else f"{keyword}={literal}"


class _NamesOptions(Exception):
    """`str` gives the message in Python's spelling; `template` is for building on it."""

    def __init__(self, message: str = "", *more: object) -> None:
        self.template = str(message)
        super().__init__(self.spelled(as_keyword), *more)

    @property
    def options(self) -> list[str]:
        """The keywords of the options that the message names."""
        return [match[1] for match in _MARK.finditer(self.template)]

    def spelled(self, spelling: Spelling) -> str:
        """The message, with its options in a front end's own spelling.

        Args:
            spelling: from an option's keyword, and its value's literal or None, to words.

        >>> import geovoronoi_tools as gvt
        >>> try:
        ...     gvt.delaunay([(0, 0)], work_crs=2100)
        ... except gvt.InputError as error:
        ...     error.spelled(lambda keyword, literal: keyword.upper())
        'WORK_CRS needs the points to have a CRS. Set it.'
        """
        return _MARK.sub(lambda match: spelling(match[1], match[2]), self.template)


class InputError(_NamesOptions, ValueError):
    """The input cannot be used. The message names the cause and the remedy.

    >>> import geovoronoi_tools as gvt
    >>> try:
    ...     gvt.service_areas([(0, 0), (900, 0)], max_distance=-1)
    ... except gvt.InputError as error:
    ...     error.options
    ['max_distance']
    """


class Cancelled(Exception):
    """The progress callback asked for the work to stop.

    >>> import geovoronoi_tools as gvt
    >>> try:
    ...     gvt.core.delaunay([(0, 0), (4, 0), (0, 3)], progress=lambda done, step: False)
    ... except gvt.Cancelled:
    ...     print("stopped")
    stopped
    """


class DataWarning(_NamesOptions, UserWarning):
    """The work went on, but something about the data needs a look.

    >>> import warnings
    >>> import geovoronoi_tools as gvt
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", gvt.DataWarning)
    ...     triangles = gvt.delaunay([(0, 0), (500, 0), (900, 0)])
    >>> caught[0].category is gvt.DataWarning
    True
    """


def require_choice(keyword: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not one of an option's choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{option(keyword)} cannot be {value!r}. Choose from: {', '.join(choices)}."
        )


def require_count(keyword: str, value: object) -> None:
    """Refuse a value that is not a whole number of at least 1."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{option(keyword)} must be a whole number of at least 1, not {value!r}.")
