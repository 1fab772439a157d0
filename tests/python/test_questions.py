import json
import os
import pickle
import signal
import sqlite3
import subprocess
import sys
import threading
import time

import pytest

import dubito


def beliefs(answers):
    return {answer.atom: pytest.approx(answer.belief[0]) for answer in answers}


def test_answers_are_a_sequence_and_a_frame(db):
    answers = db.query("path(a, Y)")
    assert beliefs(answers) == {"path(a, a)": 0.36, "path(a, b)": 0.8, "path(a, c)": 0.4}
    assert (answers[-1].args, answers[1].belief, answers[1].error) == (("a", "c"), (0.8, 0.8), 0)
    frame = answers.to_pandas()
    assert list(frame) == ["Y", "belief_low", "belief_high", "doubt_low", "doubt_high", "error"]
    assert list(frame.Y) == answers.to_polars()["Y"].to_list() == ["a", "b", "c"]
    assert list(db.query("path(a, b)", "edge(c, _)").to_pandas().predicate) == ["path", "edge"]
    assert db.query("path(a, Y)", limit=1).left_out == 2
    assert len(db.query("path(X, Y)", min_belief=0.8, prune=True)) == 2
    with pytest.raises(IndexError):
        answers[3]


def test_a_proof_cites_the_rows_of_its_frame_and_can_be_walked(db):
    proof = db.explain("path(a, c)")
    rows = [(node.text, node.line) for node in proof if node.file == "<frame 1>"]
    assert sorted(rows) == [("0.5 :: edge(b, c).", 2), ("0.8 :: edge(a, b).", 1)]
    [rule] = proof.roots[0].children
    assert (rule.bindings["Z"], [it.text for it in rule.children]) == (
        "b",
        ["path(a, b)", "edge(b, c)"],
    )
    assert "row <frame 1>:2" in str(proof) and proof.to_dot().startswith("digraph")
    assert json.loads(proof.to_json())["format"] == "dubito-proof/1"
    assert [root.belief[0] for root in db.explain("path(a, c)", top=2).roots] == [0.4, 0.3]
    assert [len(it.facts) for it in db.explain("path(a, c)", supports=5).supports] == [2, 1]
    assert "(closed)" in str(db.explain("path(a, c)", fold="path"))
    assert proof.why_not is None and db.explain("path(a, z)").why_not[0]["kind"] == "goal"


def test_worlds_evidence_impact_and_what_if(db):
    assert beliefs(db.query("path(a, c)", worlds=True)) == {"path(a, c)": 0.58}
    assert db.query("path(a, c)", worlds=True, evidence="not edge(a, b)")[0].belief[0] == 0.3
    sampled = db.query("path(a, c)", worlds=True, method="sample", seed=3)
    assert abs(sampled[0].belief[0] - 0.58) <= sampled[0].error <= 0.005
    assert list(sampled.to_pandas().method) == ["sampled"] and "≈" in sampled._repr_html_()
    assert beliefs(db.query("path(a, c)")) == {"path(a, c)": 0.4}
    impacts = db.impact("path(a, c)").to_pandas()
    assert impacts[impacts.clause == "0.5 :: edge(b, c)."].belief_low.item() == 0.3
    what_if = db.what_if("path(a, Y)", without="edge(b, _)", assume="edge(a, d)")
    assert [change for *_, change in what_if] == ["down", "same", "down", "new"]
    assert len(what_if.to_pandas()) == 4 and len(db.query("path(a, Y)")) == 3


def test_the_second_opinions_agree_until_the_facts_change(db):
    assert db.check("path(a, Y)").passed and db.check(sample=2)
    assert beliefs(db.fixpoint("path(a, Y)")) == {
        a.atom: a.belief[0] for a in db.query("path(a, Y)")
    }
    assert any(it["recursive"] for it in db.analyze().predicates)
    certificate = db.certify("path(a, c)")
    assert db.verify(certificate).passed
    db.remove("edge(a, _)")
    assert db.verify(certificate.to_json()).verdict == "failed"
    assert len(db.query("path(a, Y)")) == 0


def test_faulty_input_raises_with_its_place_and_changes_nothing(db):
    with pytest.raises(dubito.InputError, match=r"<added>:2:1: .*inconsistent") as raised:
        db.add("edge(a, z).\n1.5 :: edge(b, z).")
    assert (raised.value.line, len(db.query("edge(a, _)"))) == (2, 2)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    for faulty in [
        lambda: db.query("path(a"),
        lambda: db.query(),
        lambda: db.query(7),
        lambda: db.query("\ud800"),
        lambda: db.query("path(a, Y)", limit=-1),
        lambda: db.query("path(a, Y)", timeout=float("nan")),
        lambda: db.query("path(a, Y)", evidence="edge(a, b)"),
        lambda: db.query_each("path(X, Y)", "Z", ["a"]),
        lambda: db.explain("path(a, Y)", top=2),
        lambda: db.explain("path(a, b)", top=2, full=True),
        lambda: db.remove("edge(z, _)"),
        lambda: db.verify("{}"),
        lambda: dubito.Database("p :- " + "(" * 100_000),
        lambda: dubito.Database(or_mode="best"),
        lambda: dubito.Database.open("no such file.pdl"),
    ]:
        with pytest.raises(dubito.Error):
            faulty()


def test_warnings_are_python_s_and_point_at_the_caller(db):
    with pytest.warns(dubito.DubitoWarning, match="pth/2") as caught:
        db.query("pth(a, Y)")
    assert caught[0].filename == __file__
    db.add("near(X) :- edg(a, X).")
    with pytest.warns(dubito.DubitoWarning, match="edg/2"):
        db.query("near(X)")
    with pytest.warns(dubito.IncompleteWarning):
        assert dubito.Database("0.5 :: p with or=nc. 0.5 :: p :- p, p.").query("p").shortfall


def test_a_limit_and_ctrl_c_end_a_query_while_other_threads_run():
    endless = dubito.Database("n(0). n(Y) :- n(X), Y is X + 1.")
    with pytest.raises(dubito.LimitError, match="may not end") as raised:
        endless.query("n(X)", timeout=0.2)
    assert "Incomplete" in raised.value.partial._repr_html_()

    # This thread needs the GIL in order to send the signal.
    threading.Thread(target=lambda: (time.sleep(0.3), os.kill(os.getpid(), signal.SIGINT))).start()
    with pytest.raises(KeyboardInterrupt):
        endless.query("n(X)", timeout=60)
    assert len(endless.analyze().predicates) == 1


def test_a_pickle_needs_neither_the_files_nor_the_frame(tmp_path, edges):
    (tmp_path / "e.csv").write_text("c,d,0.5\n")
    (tmp_path / "rules.pdl").write_text("path(X, Y) :- edge(X, Y).")
    with sqlite3.connect(tmp_path / "e.db") as connection:
        connection.executescript("PRAGMA journal_mode=WAL; CREATE TABLE t AS SELECT 'd', 'e'")
    (tmp_path / "p.pdl").write_text(
        '#load edge(1, 2) from "e.csv" with probability=3. #load edge(1, 2) from "e.db".'
        f'#include "rules.pdl". #include "../{tmp_path.name}/rules.pdl".'
    )
    db = dubito.Database.open(tmp_path / "p.pdl")
    db.add("path(X, Y) :- path(X, Z), edge(Z, Y).")
    db.insert("edge", edges, probability="p")
    db.remove("edge(a, c)")
    expected = db.explain("path(a, Y)").to_json()
    edges.loc[0, "p"] = 0.1
    for file in tmp_path.iterdir():
        file.unlink()
    copy = pickle.loads(pickle.dumps(db))
    assert copy.explain("path(a, Y)").to_json() == expected
    assert beliefs(copy.query("path(a, e)")) == {"path(a, e)": 0.2}


def test_the_wheel_has_the_command(tmp_path):
    (tmp_path / "p.pdl").write_text("0.5 :: p.")
    command = [os.path.join(os.path.dirname(sys.executable), "dubito"), "query", "p.pdl"]
    run = subprocess.run([*command, "p"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stdout.split()[-2:]) == (0, ["0.5", "0.5"])
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 2
