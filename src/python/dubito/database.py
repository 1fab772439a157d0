"""A program that can be changed and asked."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from ._native import Engine, Frame
from .answers import Answers, WhatIf
from .changes import Change, directive, read_frame
from .errors import Diagnostic, IncompleteWarning, LimitError, misuse, warn
from .proofs import Proof
from .reports import Analysis, Certificate, Check, Impact, Result
from .settings import Keywords, Settings, count, several

if TYPE_CHECKING:
    from typing_extensions import Unpack

R = TypeVar("R", bound=Result)

MODES = {"ign", "ig", "ind", "pc", "nc", "me", "ignorance", "independence"}
MODES |= {"positive-correlation", "negative-correlation", "mutual-exclusion"}


class Database:
    """Facts and rules, with the indexes and tables of the questions so far.

    A change that fails leaves it as it was. Threads take turns with one database, so give each a
    `fork`. It pickles with its facts, and with the bytes of the files that it has read.

    Every question takes the keywords `worlds`, `evidence`, `method`, `seed`, `tolerance`,
    `min_belief`, `limit`, `prune`, `timeout` and `max_memory`, which mean what the command's flags
    do. At a limit it raises `LimitError`.
    """

    def __init__(
        self,
        program: str = "",
        *,
        and_mode: str | None = None,
        or_mode: str | None = None,
        worlds: bool = False,
    ) -> None:
        """Read program text. The modes replace its defaults, and `worlds` is as `#worlds.`."""
        self.__setstate__([])
        for mode in {*several([mode for mode in (and_mode, or_mode) if mode is not None])} - MODES:
            raise misuse(f"there is no mode {mode!r}", "the modes are ign, ind, pc, nc and me")
        text = ("<text>", 1, several([program])[0])
        self._apply(Change(text=text, modes=(and_mode, or_mode), worlds=bool(worlds)))

    @classmethod
    def open(cls, path: str | os.PathLike[str], **modes: Any) -> Database:
        """Read a program file. It takes the same keywords as `Database`."""
        database = cls(**modes)
        database._apply(Change(file=os.fspath(path)))
        return database

    def __getstate__(self) -> list[Change]:
        return self._changes

    def __setstate__(self, changes: list[Change]) -> None:
        self._engine, self._lock, self._changes = Engine(), threading.RLock(), list(changes)
        self._counts = {"lines": 0, "frames": 0}
        # The copy over possible worlds that was last asked, by its evidence.
        self._worlds: dict[tuple[bool, tuple[str, ...]], Engine] = {}
        for change in changes:
            self._engine.apply(change, Settings())
            self._count(change)
        self._warned = set(self._engine.warnings()) if changes else set()

    def _warn(self, engine: Engine, held_back: str | None = None) -> None:
        """Give each warning about the program once."""
        for remark in engine.warnings():
            if remark not in self._warned and remark[1] != held_back:
                self._warned = self._warned | {remark}
                warn(Diagnostic(*remark))

    def _count(self, change: Change) -> None:
        if change.frame:
            self._counts["frames"] += 1
        elif change.text and change.text[0] == "<added>":
            self._counts["lines"] += len(change.text[2].splitlines())

    def _apply(self, change: Change) -> None:
        with self._lock:
            files = self._engine.apply(change, Settings())
            self._changes = [*self._changes, replace(change, files=files)]
            self._worlds = {}
            self._count(change)
            # Rules often come before their facts, so that warning waits for a question.
            self._warn(self._engine, held_back="undefined-predicate")

    def fork(self) -> Database:
        """Make a copy that shares the facts, indexes and tables, and then changes apart."""
        copy = type(self).__new__(type(self))
        copy.__setstate__([])
        with self._lock:
            copy._engine, copy._changes = self._engine.fork(), self._changes
            copy._counts, copy._warned = dict(self._counts), self._warned
        return copy

    __copy__ = fork

    def __deepcopy__(self, memo: object) -> Database:
        return self.fork()

    def add(self, text: str) -> None:
        """Add facts, rules and directives. Proofs cite them as lines of `<added>`."""
        with self._lock:
            self._apply(Change(text=("<added>", self._counts["lines"] + 1, several([text])[0])))

    def insert(
        self,
        predicate: str,
        frame: Any,
        args: Iterable[str | int] | None = None,
        *,
        name: str | None = None,
        **options: Any,
    ) -> None:
        """Add a fact for each row of a frame of pandas, Polars or Arrow, or of a dict of columns.

        `args` are the columns, by name or from 1; by default, all that are not scores. The options
        are those of `#load`, such as `probability="p"`, `belief=["low", "high"]` or `empty="skip"`,
        with `or_mode` for `or`. Proofs cite a row by its place, from 1, in the file `name`.
        """
        table = read_frame(frame)
        try:
            with self._lock:
                name = name or f"<frame {self._counts['frames'] + 1}>"
                predicate, name = several([predicate, name])
                text = directive(predicate, name, table, args, options)
                self._apply(Change(text=("<insert>", 1, text), frame=(name, table)))
        finally:
            table.release()

    def remove(self, clause: str) -> None:
        """Drop the facts that match an atom such as `edge(a, _)`, or a rule by its text."""
        self._apply(Change(retract=several([clause])[0]))

    def _engine_for(self, settings: Settings) -> Engine:
        key = (settings.worlds, tuple(settings.evidence))
        if key == (False, ()):
            return self._engine
        if key not in self._worlds:
            engine = self._engine.fork()
            engine.apply(Change(worlds=key[0], evidence=key[1]), settings)
            self._worlds = {key: engine}
        return self._worlds[key]

    def _ask(self, question: Callable[[Engine, Settings], R], **keywords: Any) -> R:
        settings = Settings.of(**keywords)
        with self._lock:
            engine = self._engine_for(settings)
            self._warn(engine)
            result = question(engine, settings)
        for remark in result._report.warnings():
            warn(Diagnostic(*remark))
        reason, is_stopped = result._report.shortfall() or ("", False)
        if is_stopped:
            error = LimitError(reason)
            error.partial = result
            raise error
        if reason:
            warn(reason, IncompleteWarning)
        return result

    def query(self, *goals: str, **keywords: Unpack[Keywords]) -> Answers:
        """Answer goals such as `"path(a, Y)"`, or else the program's own."""
        asked = several(goals)
        with self._lock:
            if not asked and not self._engine.has_goals():
                raise misuse("no goal is given, and the program has none of its own")
        return self._ask(lambda engine, it: Answers(engine.query(asked, None, it)), **keywords)

    def query_each(
        self, goal: str, variable: str, values: Iterable[object], **keywords: Unpack[Keywords]
    ) -> Answers:
        """Answer a goal with each of `values` in the place of one of its variables."""
        goal, variable = several([goal, variable])
        each = (variable, [Frame.constant(value) for value in values])
        answers = self._ask(lambda engine, it: Answers(engine.query([goal], each, it)), **keywords)
        if variable not in answers._listing.headings():
            raise misuse(f"the goal {goal} has no variable {variable}")
        return answers

    def explain(
        self,
        goal: str,
        *,
        full: bool = False,
        rounds: int | None = None,
        top: int | None = None,
        supports: int | None = None,
        fold: str | Iterable[str] = (),
        **keywords: Unpack[Keywords],
    ) -> Proof:
        """Give the proof of each answer, or why there is none.

        One of `full`, `rounds`, `top` and `supports` chooses another shape than the derivations
        that the confidence needs. `fold` names predicates whose goals are shown closed.
        """
        given = {"full": 0 if full else None, "rounds": rounds, "top": top, "supports": supports}
        shapes = [(n, count(n, k, most=2**32 - 1)) for n, k in given.items() if k is not None]
        if len(shapes) > 1:
            raise misuse(f"{shapes[0][0]} and {shapes[1][0]} cannot go together")
        asked = (several([goal])[0], shapes[0] if shapes else ("needed", 0), several(fold))
        return self._ask(lambda engine, it: Proof(engine.explain(*asked, it)), **keywords)

    def impact(self, goal: str, *, effort: int = 1, **keywords: Unpack[Keywords]) -> Impact:
        """Rank clauses and rows by how far a ground goal moves without each."""
        [goal] = several([goal])
        return self._ask(lambda e, it: Impact(e.impact(goal, it)), effort=effort, **keywords)

    def what_if(
        self,
        *goals: str,
        assume: str | Iterable[str] = (),
        without: str | Iterable[str] = (),
        **keywords: Unpack[Keywords],
    ) -> WhatIf:
        """Compare the answers with those after dropping `without` and adding `assume`."""
        changed = self.fork()
        for clause in several(without):
            changed.remove(clause)
        for line, clause in enumerate(several(assume), 1):
            changed._apply(Change(text=("<assume>", line, clause)))
        return WhatIf(self.query(*goals, **keywords), changed.query(*goals, **keywords))

    def fixpoint(
        self, *goals: str, rounds: int | None = None, **keywords: Unpack[Keywords]
    ) -> Answers:
        """Give the oracle's answers, or with no goal its whole model."""
        asked = (several(goals), rounds and count("rounds", rounds, most=2**32 - 1))
        return self._ask(lambda engine, it: Answers(engine.fixpoint(*asked, it)), **keywords)

    def check(self, *goals: str, sample: int | None = None, **keywords: Unpack[Keywords]) -> Check:
        """Hold the answers, or a `sample` of them, and their proofs against the oracle."""
        asked = several(goals)
        return self._ask(lambda e, it: Check(e.check(asked, it)), sample=sample, **keywords)

    def certify(self, *goals: str, **keywords: Unpack[Keywords]) -> Certificate:
        """Give the answers with evidence that `verify` can check."""
        asked = several(goals)
        return self._ask(lambda engine, it: Certificate(engine.certify(asked, it)), **keywords)

    def verify(self, certificate: Certificate | str, **keywords: Unpack[Keywords]) -> Check:
        """Check a certificate, or its JSON, with neither engine nor oracle."""
        [text] = several([str(certificate)])
        return self._ask(lambda engine, it: Check(engine.verify(text, it)), **keywords)

    def analyze(self, **keywords: Unpack[Keywords]) -> Analysis:
        """Describe the recursion, the strata and the guarantee of each predicate."""
        return self._ask(lambda engine, it: Analysis(engine.analyze(it)), **keywords)
