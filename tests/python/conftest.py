import pandas
import pytest

import dubito

RULES = "path(X, Y) :- edge(X, Y).  path(X, Y) :- path(X, Z), edge(Z, Y)."


@pytest.fixture
def edges():
    return pandas.DataFrame(
        {"src": ["a", "b", "a", "c"], "dst": ["b", "c", "c", "a"], "p": [0.8, 0.5, 0.3, 0.9]}
    )


@pytest.fixture
def db(edges):
    database = dubito.Database(RULES)
    database.insert("edge", edges, args=["src", "dst"], probability="p")
    return database
