"""Proofs, as text, as pictures and as nodes to walk."""

from __future__ import annotations

import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from .reports import Result
from .settings import count

Depth = int | Literal["all"] | None


@dataclass(frozen=True, eq=False)
class Node:
    """A step of a proof. Its confidence follows from its children, and equal ones are shared."""

    kind: str
    """`goal`, `rule`, `not`, `group`, `comparison`, `builtin`, `reading` or `aggregate`."""
    text: str
    belief: tuple[float, float]
    doubt: tuple[float, float]
    children: tuple[Node, ...] = field(repr=False)
    file: str | None = None
    """Where a rule, a fact or a row stands, with `line`."""
    line: int | None = None
    bindings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Support:
    """A set of facts that an answer rests on. Each has `predicate`, `args`, `file` and `line`."""

    belief: tuple[float, float]
    doubt: tuple[float, float]
    facts: list[dict[str, Any]]


class Proof(Result):
    """The proof of each answer to a goal, or why it has none."""

    def _render(self, format: str, depth: Depth) -> str:
        levels = -1 if depth == "all" else None if depth is None else count("depth", depth)
        return self._report.render(format, levels)

    def to_text(self, depth: Depth = None) -> str:
        """Give the argument, unfolded to `depth` levels of goals."""
        return self._render("text", depth)

    def to_dot(self, depth: Depth = None) -> str:
        """Give a picture, for Graphviz."""
        return self._render("dot", depth)

    def to_html(self, depth: Depth = None) -> str:
        """Give the interactive page, as one file."""
        return self._render("html", depth)

    @cached_property
    def _tree(self) -> tuple[list[Node], list[Node]]:
        fields, roots = self._report.nodes()
        nodes: dict[int, Node] = {}
        for at in reversed(range(len(fields))):
            children = tuple(nodes[child] for child in fields[at].pop("children"))
            nodes[at] = Node(children=children, **fields[at])
        return list(reversed(nodes.values())), [nodes[root] for root in roots]

    @property
    def roots(self) -> list[Node]:
        """One node for each answer, or for each derivation under `top` and `supports`."""
        return self._tree[1]

    @property
    def nodes(self) -> list[Node]:
        """Every node once, each before its children."""
        return self._tree[0]

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    @property
    def supports(self) -> list[Support]:
        """The supports, if they were asked for."""
        found = self._fields.get("supports", [])
        return [Support(tuple(it["belief"]), tuple(it["doubt"]), it["facts"]) for it in found]

    @property
    def why_not(self) -> list[dict[str, Any]] | None:
        """For a goal with no answer, each line of the reason: its `depth`, `kind` and `text`."""
        return list(self._fields["why_not"]) if "why_not" in self._fields else None

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and script from the notebook, and from other proofs.
        rows = str(self).count("\n")
        style = f"width:100%;height:{min(640, 190 + 26 * rows)}px;border:1px solid #8884"
        page = html.escape(self.to_html())
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
