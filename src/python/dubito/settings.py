"""The keywords that every question takes."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, TypedDict

from .errors import misuse


class Keywords(TypedDict, total=False):
    """Each means what the command's flag of that name does."""

    worlds: bool
    evidence: str | Iterable[str]
    method: Literal["auto", "exact", "sample"]
    seed: int
    tolerance: float | None
    min_belief: float | None
    limit: int | None
    prune: bool
    timeout: float | None
    max_memory: int | None


def several(texts: str | Iterable[str]) -> list[str]:
    """Take one text or several."""
    found = [texts] if isinstance(texts, str) or not isinstance(texts, Iterable) else list(texts)
    for text in found:
        if not isinstance(text, str):
            raise misuse(f"expected text, not {type(text).__name__}")
        if not text.isascii() and any("\ud800" <= letter <= "\udfff" for letter in text):
            raise misuse("the text has a lone surrogate, which is no character")
    return found


def count(name: str, value: Any, least: int = 0, most: int = 2**63 - 1) -> int:
    """Check a whole number."""
    if not hasattr(value, "__index__") or not least <= operator.index(value) <= most:
        raise misuse(f"{name} takes a whole number from {least} to {most}, not {value!r}")
    return operator.index(value)


def _most_memory() -> int | None:
    """Four fifths of the machine's memory, where the system tells."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") * 4 // 5
    except (AttributeError, ValueError, OSError):
        return None


@dataclass
class Settings:
    """The keywords of one question, checked."""

    worlds: bool = False
    evidence: str | Iterable[str] = ()
    method: str = "auto"
    seed: int = 0
    tolerance: float | None = None
    min_belief: float | None = None
    limit: int | None = None
    prune: bool = False
    timeout: float | None = None
    max_memory: int | None = field(default_factory=_most_memory)
    sample: int | None = None
    effort: int = 1

    @classmethod
    def of(cls, **keywords: Any) -> Settings:
        """Check the keywords of a call. `None` leaves one at its default."""
        for name in keywords.keys() - {known.name for known in fields(cls)}:
            raise TypeError(f"unexpected keyword argument {name!r}")
        self = cls(**{name: value for name, value in keywords.items() if value is not None})
        self.worlds, self.prune = bool(self.worlds), bool(self.prune)
        self.evidence = several(self.evidence)
        if self.method not in ("auto", "exact", "sample"):
            raise misuse(f"method takes 'auto', 'exact' or 'sample', not {self.method!r}")
        for name, least in dict(seed=0, limit=0, max_memory=1, sample=1, effort=1).items():
            if (value := getattr(self, name)) is not None:
                setattr(self, name, count(name, value, least))
        for name, most in dict(tolerance=1, min_belief=1, timeout=float("inf")).items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) <= most):
                raise misuse(f"{name} takes a number from 0 to {most}, not {value!r}")
        return self
