"""The steps that make a database, which are also what it is pickled as."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import Any

from ._native import Frame
from .errors import misuse


@dataclass(frozen=True)
class Change:
    """One step. `files` has what the files that it read held at the time."""

    file: str | None = None
    text: tuple[str, int, str] | None = None
    frame: tuple[str, Frame] | None = None
    retract: str | None = None
    modes: tuple[str | None, str | None] = (None, None)
    worlds: bool = False
    evidence: Sequence[str] = ()
    files: list[tuple[PathLike[str], bytes]] | None = None


def read_frame(frame: Any) -> Frame:
    """Take anything with the Arrow stream interface, or a mapping of columns."""
    is_pandas = type(frame).__module__.startswith("pandas") and hasattr(frame, "columns")
    try:
        if isinstance(frame, Mapping):
            columns = [list(column) for column in frame.values()]
            if len({len(column) for column in columns}) > 1:
                raise ValueError("its columns differ in length")
            return Frame.from_lists([str(name) for name in frame], columns)
        if is_pandas:
            return _read_pandas(frame)
        if hasattr(frame, "__arrow_c_stream__"):
            return Frame.from_arrow(frame)
    except Exception as cause:
        raise misuse(f"cannot read the frame: {cause}") from cause
    hint = "give a frame of pandas, Polars or Arrow, or a dict of columns"
    raise misuse(f"cannot read rows from {type(frame).__name__}", hint)


def _read_pandas(frame: Any) -> Frame:
    # An index is no column, and Arrow takes only text for a name.
    frame = frame.reset_index(drop=True).rename(columns=str)
    try:
        return Frame.from_arrow(frame)
    except (ImportError, AttributeError, TypeError, ValueError, OverflowError):
        # There is no pyarrow, or a column mixes kinds of value.
        cells = frame.astype(object).where(frame.notna(), None)
        lists = [cells.iloc[:, at].tolist() for at in range(cells.shape[1])]
        return Frame.from_lists(list(cells.columns), lists)


def _quoted(text: str) -> str:
    plain = (c if c.isprintable() and c not in '"\\' else f"\\u{{{ord(c):x}}}" for c in text)
    return f'"{"".join(plain)}"'


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, Real):
        return str(value)
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_value, value))}]"
    raise misuse(f"{value!r} is no column and no value of an option")


def directive(
    predicate: str, name: str, frame: Frame, args: Any, options: Mapping[str, Any]
) -> str:
    """Write the `#load` that reads a frame. Without `args` it takes all columns but the scores."""
    options = {key: value for key, value in options.items() if value is not None}
    if args is None:
        scores = [options.get(key, ()) for key in ("probability", "belief", "doubt")]
        taken = {
            str(column).lower() if isinstance(column, str) else column
            for score in scores
            for column in (score if isinstance(score, list | tuple) else [score])
        }
        numbered = enumerate(frame.headings(), 1)
        args = [at for at, heading in numbered if not taken & {at, heading.lower()}]
    columns = ", ".join(map(_value, [args] if isinstance(args, str | int) else args))
    if isinstance(options.get("missing"), list | tuple | set):
        options["missing"] = "|".join(map(str, options["missing"]))
    stated = [
        f"or={value}" if key in ("or", "or_mode") else f"{key}={_value(value)}"
        for key, value in options.items()
    ]
    rest = f" with {', '.join(stated)}" if stated else ""
    return f"#load {_quoted(predicate)}({columns}) from {_quoted(name)}{rest}."
