"""Answers a goal for each value of one of its variables, on a Dask cluster.

Each worker holds the whole database. What is split is the work, and the answers.
"""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import dask
import dask.dataframe

from ._native import Frame
from .database import Database
from .errors import misuse
from .settings import Keywords, count

if TYPE_CHECKING:
    import pandas
    from typing_extensions import Unpack

PARTITIONS = 64


def _partition(
    values: list[str], database: Database, goal: str, variable: str, keywords: Any
) -> pandas.DataFrame:
    # A fork lets a worker's threads run side by side, and its tables go when the partition is done.
    return database.fork().query_each(goal, variable, values, **keywords).to_pandas()


def query(
    database: Database,
    goal: str,
    variable: str,
    values: Iterable[object],
    *,
    npartitions: int = PARTITIONS,
    **keywords: Unpack[Keywords],
) -> dask.dataframe.DataFrame:
    """Give the answers to `goal`, with each of `values` for `variable`, as a lazy Dask frame.

    It has the columns of `Answers.to_pandas`. The database is one task of the graph, so each worker
    gets it once, and a lost worker's share is done again. The keywords are those of a query, and
    `timeout` is for each partition.
    """
    if keywords.get("limit") is not None:
        raise misuse("limit would apply to each partition", "use nlargest on the frame")
    distinct = list(dict.fromkeys(map(Frame.constant, values)))
    size = max(1, -(-len(distinct) // count("npartitions", npartitions, 1)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        meta = _partition([], database, goal, variable, keywords)
    shared = dask.delayed(pickle.loads, pure=False)(pickle.dumps(database))
    task = dask.delayed(_partition, pure=False)
    parts = [
        task(distinct[first : first + size], shared, goal, variable, keywords)
        for first in range(0, max(1, len(distinct)), size)
    ]
    return dask.dataframe.from_delayed(parts, meta=meta, verify_meta=False)
