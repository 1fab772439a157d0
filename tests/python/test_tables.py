"""Frames, and the files that only other libraries write."""

import datetime
import decimal
import gzip
import random
import zipfile

import openpyxl
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest
import zstandard

import dubito

TYPED = pyarrow.table(
    {
        "whole": [2.0],
        "half": [2.5],
        "narrow": pyarrow.array([0.1], pyarrow.float32()),
        "long": pyarrow.array([2**64 - 1], pyarrow.uint64()),
        "small": pyarrow.array([-3], pyarrow.int8()),
        "money": [decimal.Decimal("20.00")],
        "flag": [True],
        "kind": pyarrow.array(["e\u0301"]).dictionary_encode(),
        "day": [datetime.date(2020, 1, 2)],
        "time": pyarrow.array([datetime.datetime(2020, 1, 2, 3, 4, 10)], pyarrow.timestamp("ns")),
        "zoned": pyarrow.array([1500], pyarrow.timestamp("ms", "Europe/Zurich")),
    }
)
CONSTANTS = ("2", "2.5", "0.1", str(2**64 - 1), "-3", "20", "true", "é", "2020-01-02")
CONSTANTS += ("2020-01-02T03:04:10", "1970-01-01T00:00:01.500")


def facts(db):
    return [(*answer.args, answer.belief[0]) for answer in db.fixpoint()]


def inserted(frame, *args, **options):
    db = dubito.Database()
    db.insert("e", frame, *args, **options)
    return db


def loaded(path, columns, options=""):
    return dubito.Database(f'#load e({columns}) from "{path}" {options}.')


def test_every_kind_of_frame_gives_the_same_facts(edges):
    expected = sorted(edges.itertuples(index=False, name=None))
    halves = pyarrow.concat_tables([pyarrow.table(edges[:1]), pyarrow.table(edges[1:])])
    for frame in [
        edges.set_axis([7, 5, 3, 1]),
        edges.astype({"src": "category"}),
        polars.from_pandas(edges),
        pyarrow.table(edges).to_reader(),
        halves.select(["src", "dst", "p"]),
        edges.to_dict("list"),
    ]:
        assert facts(inserted(frame, probability="P")) == expected


def test_typed_values_become_the_same_constants_in_frames_and_in_parquet(tmp_path):
    pyarrow.parquet.write_table(TYPED, tmp_path / "t.parquet")
    for db in [inserted(TYPED), loaded(tmp_path / "t.parquet", ", ".join(TYPED.column_names))]:
        assert facts(db) == [(*CONSTANTS, 1)]
    assert facts(inserted(TYPED, ["whole"], integers=False, probability="narrow")) == [("2.0", 0.1)]
    mixed = pandas.DataFrame({0: [1, "x", 2.0]})
    assert facts(inserted(mixed)) == [("1", 1), ("2", 1), ("x", 1)]


def test_a_null_is_an_empty_cell_and_a_fault_names_its_row():
    frame = pandas.DataFrame({"id": [1, None, 3], "p": [0.5, 0.5, 7], "list": [[1], [], []]})
    with pytest.raises(dubito.InputError, match=r"<frame 1>:2:1: .* is empty"):
        inserted(frame, ["id"])
    with pytest.warns(dubito.DubitoWarning):
        assert facts(inserted(frame, ["id"], empty="skip")) == [("1", 1), ("3", 1)]
    for args, options, words in [
        (["p"], {"probability": "p", "name": "scores"}, r"scores:3:1: .* above 1"),
        (["list"], {}, "several values"),
        (["idd"], {}, "did you mean `id`"),
        (["p"], {"probabilty": "p"}, "did you mean `probability=`"),
    ]:
        with pytest.raises(dubito.InputError, match=words):
            inserted(frame, args, **options)
    with pytest.raises(dubito.InputError, match="cannot read rows from int"):
        inserted(7)


def test_a_large_frame_is_read_in_parts_that_keep_their_rows():
    frame = pandas.DataFrame({"a": range(300_000), "b": range(1, 300_001)})
    db = inserted(frame)
    assert db.query("e(A, B)").to_pandas().B.astype(int).sum() == frame.b.sum()
    assert db.explain("e(299990, 299991)").nodes[1].line == 299_991


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "zstd", "lz4", "brotli"])
def test_parquet_in_any_compression(tmp_path, edges, compression):
    path = tmp_path / "e.parquet"
    pyarrow.parquet.write_table(
        pyarrow.table(edges), path, compression=compression, row_group_size=3
    )
    db = loaded(path, "dst, 1", "with probability=p")
    assert facts(db) == sorted(zip(edges.dst, edges.src, edges.p, strict=True))
    assert db.explain("e(a, c)").nodes[1].line == 4


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["nothing here"])
    sheet = book.create_sheet("Links")
    for row in [
        ["A title"],
        [],
        ["From", "To", "P"],
        [1.0, "b", 0.5],
        [],
        [datetime.date(2020, 1, 2), 2.5, "80%"],
    ]:
        sheet.append(row)
    book.save(path)
    return path


def test_a_sheet_of_a_workbook(tmp_path):
    path = workbook(tmp_path / "b.xlsx")
    expected = [("1", "b", 0.5), ("2020-01-02", "2.5", 0.8)]
    with pytest.warns(dubito.DubitoWarning, match="`skip=2`"):
        assert facts(loaded(path, "from, to", "with sheet=links, probability=p")) == expected
    db = loaded(path, "1, 2", "with sheet=2, skip=3, probability=3")
    assert facts(db) == expected and db.explain("e(1, b)").nodes[1].line == 4
    with pytest.warns(dubito.DubitoWarning, match="`sheet=` chooses"):
        assert facts(loaded(path, "1")) == [("nothing here", 1)]
    with pytest.raises(dubito.InputError, match="its sheets are `Sheet`, `Links`"):
        loaded(path, "1", "with sheet=other")


def test_zstd_and_a_zip_of_one_file(tmp_path):
    (tmp_path / "e.csv.zst").write_bytes(
        zstandard.compress(b"a,b\n") + zstandard.compress(b"c,d\n")
    )
    with zipfile.ZipFile(tmp_path / "e.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/e.nt", "<a> <b> <c> .\n<c> <d> <e> .\n")
        archive.writestr("__MACOSX/._e.nt", "")
    for name in ["e.csv.zst", "e.zip"]:
        assert facts(loaded(tmp_path / name, "1, 2")) == [("a", "b", 1), ("c", "d", 1)]
    with zipfile.ZipFile(tmp_path / "e.zip", "a") as archive:
        archive.writestr("more.csv", "")
    (tmp_path / "twice.gz").write_bytes(gzip.compress(gzip.compress(b"a,b")))
    for name, words in [("e.zip", "must hold one file"), ("twice.gz", "compressed twice")]:
        with pytest.raises(dubito.InputError, match=words):
            loaded(tmp_path / name, "1, 2")


@pytest.mark.filterwarnings("ignore::dubito.DubitoWarning")
def test_a_damaged_file_is_read_or_refused(tmp_path, edges):
    pyarrow.parquet.write_table(pyarrow.table(edges), tmp_path / "e.parquet")
    rng, refused = random.Random(1), 0
    for whole in [tmp_path / "e.parquet", workbook(tmp_path / "b.xlsx")]:
        for _ in range(150):
            damaged = bytearray(whole.read_bytes())
            damaged[rng.randrange(len(damaged))] = rng.randrange(256)
            (tmp_path / "d").write_bytes(damaged[: rng.choice([None, None, len(damaged) // 2])])
            try:
                loaded(tmp_path / "d", "1")
            except dubito.InputError:
                refused += 1
    assert 100 < refused < 300
