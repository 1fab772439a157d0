"""Results that are mostly read as text, and what all results share."""

from __future__ import annotations

import html
import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ._native import Report

if TYPE_CHECKING:
    import pandas

NUMBERS = ["belief_low", "belief_high", "doubt_low", "doubt_high", "error"]


def html_table(headings: Sequence[str], rows: Iterable[Sequence[str]], notes: Iterable[str]) -> str:
    """Write a table for a notebook, in which no cell is taken for markup or for mathematics."""

    def line(tag: str, cells: Iterable[str]) -> str:
        style = 'style="text-align:left;padding:0.2em 0.7em"'
        return "".join(f"<{tag} {style}><code>{html.escape(c)}</code></{tag}>" for c in cells)

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
    table = f"<table><thead><tr>{line('th', headings)}</tr></thead><tbody>{body}</tbody></table>"
    return table + "".join(f"<p>{html.escape(note)}</p>" for note in notes)


class Result:
    """It prints as the command prints it."""

    def __init__(self, report: Report) -> None:
        self._report = report

    def __str__(self) -> str:
        return self._report.render("text", None)

    def __repr__(self) -> str:
        return str(self).rstrip("\n")

    def to_json(self) -> str:
        """Give the text of the command's JSON."""
        return self._report.render("json", None)

    @cached_property
    def _fields(self) -> Any:
        return json.loads(self.to_json())

    @property
    def shortfall(self) -> str | None:
        """Why the result is cut short or less exact than was asked, if it is."""
        shortfall = self._report.shortfall()
        return shortfall[0] if shortfall else None


class Impact(Result):
    """The clauses and rows whose removal moves an answer, the largest move first."""

    @property
    def rows(self) -> list[dict[str, Any]]:
        """For each, its `file`, `line` and `clause`, its `change`, and the answer without it."""
        return list(self._fields["impacts"])

    def to_pandas(self) -> pandas.DataFrame:
        """Give a row for each removal, with the answer's bounds without it."""
        import pandas

        names = ["file", "line", "column", "clause", "change"]
        rows = (
            [*(row[name] for name in names), *row["belief"], *row["doubt"], row["error"]]
            for row in self.rows
        )
        frame = pandas.DataFrame(rows, columns=names + NUMBERS)
        return frame.astype(dict.fromkeys(["change", *NUMBERS], float))


class Check(Result):
    """What a comparison with the oracle, or the verification of a certificate, has found."""

    @property
    def verdict(self) -> str:
        """`"passed"`, `"undecided"` or `"failed"`."""
        return str(self._fields["verdict"])

    @property
    def passed(self) -> bool:
        """Whether everything holds. An undecided check has not passed."""
        return self.verdict == "passed"

    def __bool__(self) -> bool:
        return self.passed


class Certificate(Result):
    """Answers with evidence that `Database.verify` and `dubito verify` can check."""

    def __str__(self) -> str:
        return self.to_json()


class Analysis(Result):
    """The recursion, the stratum and the guarantee of each predicate."""

    @property
    def predicates(self) -> list[dict[str, Any]]:
        """Each predicate, with the fields of the command's JSON."""
        return list(self._fields["predicates"])

    def to_dot(self) -> str:
        """Give the dependency graph, for Graphviz."""
        return self._report.render("dot", None)
