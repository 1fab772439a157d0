"""What is raised, and what is warned of."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any, NamedTuple


class Diagnostic(NamedTuple):
    """One fault or remark, with its place if it has one."""

    message: str
    code: str = "usage"
    hint: str | None = None
    file: str | None = None
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}: " if self.file else ""
        return place + self.message + (f" ({self.hint})" if self.hint else "")


class Error(Exception):
    """The base of everything that dubito raises."""


class InputError(Error, ValueError):
    """A program, goal, frame, file or setting is faulty.

    `diagnostics` has every fault. `code`, `file`, `line` and `column` are those of the first.
    """

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics
        _, self.code, _, self.file, self.line, self.column = diagnostics[0]

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class LimitError(Error):
    """A limit ended the work. `partial` is the result so far, if there is one."""

    partial: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args


class DubitoWarning(UserWarning):
    """Something in a program or its data is probably a mistake."""


class IncompleteWarning(DubitoWarning):
    """A result is cut short, or is less exact than was asked."""


def input_error(remarks: Iterable[tuple[Any, ...]]) -> InputError:
    """Make the exception for faults that the engine has found."""
    return InputError(*(Diagnostic(*remark) for remark in remarks))


def misuse(message: str, hint: str | None = None) -> InputError:
    """Make the exception for a faulty argument."""
    return InputError(Diagnostic(message, hint=hint))


def warn(message: object, category: type[DubitoWarning] = DubitoWarning) -> None:
    """Warn at the nearest line that is not in this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), category, stacklevel=level)
