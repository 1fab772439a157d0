import os
import random
import signal

import pandas
from distributed import Client, LocalCluster, as_completed, futures_of

import dubito
import dubito.dask


def test_two_workers_give_the_answers_of_one_process_although_one_is_killed():
    rng, nodes = random.Random(1), range(300)
    rows = [(rng.choice(nodes), rng.choice(nodes), rng.uniform(0.1, 0.9)) for _ in range(1500)]
    db = dubito.Database("path(X, Y) :- edge(X, Y).  path(X, Y) :- path(X, Z), edge(Z, Y).")
    db.insert("edge", pandas.DataFrame(rows, columns=["a", "b", "p"]), probability="p")
    with (
        LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        frame = dubito.dask.query(db, "path(X, Y)", "X", nodes, npartitions=100).persist()
        parts = futures_of(frame)
        next(as_completed(parts))
        is_midway = not all(part.done() for part in parts)
        os.kill(victim, signal.SIGKILL)
        found = frame.compute()
    assert is_midway
    found, expected = (
        frame.astype({"X": int, "Y": int}).sort_values(["X", "Y"], ignore_index=True)
        for frame in (found, db.query("path(X, Y)").to_pandas())
    )
    assert len(expected) > 50_000
    pandas.testing.assert_frame_equal(found, expected)
