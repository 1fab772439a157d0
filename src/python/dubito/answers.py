"""Lists of answers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, overload

from ._native import Listing
from .reports import NUMBERS, Result, html_table

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

SHOWN = 30


@dataclass(frozen=True)
class Answer:
    """A ground atom and its confidence. All four true bounds lie within `error`."""

    atom: str
    predicate: str
    args: tuple[str, ...]
    belief: tuple[float, float]
    doubt: tuple[float, float]
    error: float
    method: str | None
    """Over possible worlds, `"exact"` or `"sampled"`."""


def _answer(row: Any) -> Answer:
    atom, predicate, args, belief, doubt, error, method = row
    return Answer(atom, predicate, tuple(args), tuple(belief), tuple(doubt), error, method)


def _figures(answer: Answer) -> list[str]:
    def number(value: float) -> str:
        # Rounding must not make it look certain.
        return f"{value:.4g}" if value < 0.9999 or value == 1 else repr(value)

    def interval(ends: tuple[float, float]) -> str:
        low, high = map(number, ends)
        return ("≈ " if answer.error else "") + (low if low == high else f"[{low}, {high}]")

    return [interval(answer.belief), interval(answer.doubt)]


def _notes(total: int, shortfall: str | None, answers: Sequence[Answer]) -> Iterator[str]:
    if total > len(answers) or total == 0:
        yield f"{len(answers)} of {total:,} answers shown." if total else "No answers."
    if error := max((answer.error for answer in answers), default=0):
        kind = "sampled" if any(it.method == "sampled" for it in answers) else "approximate"
        yield f"≈ {kind}, with an error of at most {error:.2g}."
    if shortfall:
        yield f"Incomplete: {shortfall}."


class Answers(Result, Sequence[Answer]):
    """The answers to some goals, as a sequence and as a frame.

    The frame of one goal has a column for each variable, and then `belief_low`, `belief_high`,
    `doubt_low`, `doubt_high` and `error`. That of several has `predicate`, `arg1` and so on.
    """

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing.report())
        self._listing = listing

    def __len__(self) -> int:
        return len(self._listing)

    @overload
    def __getitem__(self, at: int) -> Answer: ...
    @overload
    def __getitem__(self, at: slice) -> list[Answer]: ...
    def __getitem__(self, at: int | slice) -> Answer | list[Answer]:
        places = range(len(self))[at]
        if isinstance(places, range):
            return [_answer(self._listing.row(place)) for place in places]
        return _answer(self._listing.row(places))

    @property
    def left_out(self) -> int:
        """How many more answers `limit` and `min_belief` left out. With `prune` it is 0."""
        return self._listing.left_out()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._listing.stream()

    def to_arrow(self) -> pyarrow.Table:
        """Give an Arrow table."""
        import pyarrow

        return pyarrow.table(self)

    def to_pandas(self) -> pandas.DataFrame:
        """Give a pandas frame, by way of Arrow if pyarrow is installed."""
        import pandas

        if find_spec("pyarrow"):
            return self.to_arrow().to_pandas()
        texts, numbers = self._listing.columns()
        return pandas.DataFrame({**dict(texts), **dict(numbers)})

    def to_polars(self) -> polars.DataFrame:
        """Give a Polars frame."""
        import polars

        return polars.DataFrame(_Stream(self))

    def to_csv(self) -> str:
        """Give the text of the command's CSV."""
        return self._report.render("csv", None)

    def __repr__(self) -> str:
        if len(self) <= SHOWN:
            return super().__repr__()
        shown = self[:SHOWN]
        lines = ["{}  belief {}, doubt {}".format(it.atom, *_figures(it)) for it in shown]
        return "\n".join([*lines, *_notes(len(self), self.shortfall, shown)])

    def _repr_html_(self) -> str:
        shown = self[:SHOWN]
        rows = ([answer.atom, *_figures(answer)] for answer in shown)
        notes = _notes(len(self) + self.left_out, self.shortfall, shown)
        return html_table(["answer", "belief", "doubt"], rows, notes)


class _Stream:
    """Shows only the stream, to a reader that would take a sequence row by row."""

    def __init__(self, answers: Answers) -> None:
        self.__arrow_c_stream__ = answers.__arrow_c_stream__


class WhatIf(Result):
    """The answers to some goals `before` and `after` a change."""

    def __init__(self, before: Answers, after: Answers) -> None:
        report, self._rows = after._listing.against(before._listing)
        super().__init__(report)
        self.before, self.after = before, after

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[tuple[Answer, Answer, str]]:
        """Give each answer before and after, and a word such as `"up"` or `"lost"`."""
        return ((_answer(before), _answer(after), change) for before, after, change in self._rows)

    def to_pandas(self) -> pandas.DataFrame:
        """Give a row for each answer, with its bounds before and after."""
        import pandas

        numbers = [f"{name}_{when}" for when in ("before", "after") for name in NUMBERS]
        rows = (
            [a.atom, *a.belief, *a.doubt, a.error, *b.belief, *b.doubt, b.error, change]
            for a, b, change in self
        )
        return pandas.DataFrame(rows, columns=["answer", *numbers, "change"])

    def _repr_html_(self) -> str:
        shown = [row for row, _ in zip(self, range(SHOWN), strict=False)]
        sides = [f"{side} {when}" for when in ("before", "after") for side in ("belief", "doubt")]
        rows = ([a.atom, *_figures(a), *_figures(b), change] for a, b, change in shown)
        worse = [max(row[:2], key=lambda answer: answer.error) for row in shown]
        notes = _notes(len(self), self.shortfall, worse)
        return html_table(["answer", *sides, "change"], rows, notes)
