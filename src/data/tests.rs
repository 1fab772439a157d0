//! Files as people save them give the rows of the clean file, or an error that says why not.

use std::io::Write;

use proptest::prelude::*;

use crate::diagnostic::Error;
use crate::program::Program;
use crate::testing::{Rng, seeds};

const CLEAN: &str = "from,to,p\nZürich,b,0.8\nb,New York,0.25\n";
const ROWS: [&str; 2] = ["0.8 :: e(\"Zürich\", b).", "0.25 :: e(b, \"New York\")."];
const BY_NAME: &str = "e(from, to) with probability=p";
const BY_NUMBER: &str = "e(1, 2) with probability=3";

/// Loads a file by a directive that is written without its `from`.
fn load(name: &str, bytes: impl AsRef<[u8]>, directive: &str) -> Result<Program, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let (atom, options) = directive.split_at(directive.find(" with").unwrap_or(directive.len()));
    std::fs::write(folder.path().join("p.pdl"), format!("#load {atom} from \"{name}\"{options}."))
        .unwrap();
    Program::load(folder.path().join("p.pdl"))
}

fn sources(program: &Program) -> impl Iterator<Item = crate::program::Source> {
    let predicate = program.predicate_ids().next().unwrap();
    (0..program.predicate(predicate).facts.end())
        .map(move |row| crate::program::Source::Fact { predicate, row })
}

#[track_caller]
fn rows(name: &str, bytes: impl AsRef<[u8]>, directive: &str) -> Vec<String> {
    let program = load(name, &bytes, directive)
        .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(bytes.as_ref())));
    sources(&program).map(|source| program.show_clause(source)).collect()
}

#[track_caller]
fn assert_says(name: &str, bytes: impl AsRef<[u8]>, directive: &str, loads: bool, expected: &str) {
    let result = load(name, bytes, directive);
    let said = result.as_ref().map_or_else(Error::to_string, |program| {
        program.warnings().iter().map(|w| format!("{w}\n")).collect()
    });
    assert!(result.is_ok() == loads && said.contains(expected), "no {expected:?} in {said:?}");
}

#[test]
fn encodings_line_ends_and_gzip_make_no_difference() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{CLEAN}");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&utf16(&marked, u16::to_le_bytes)).unwrap();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace('ü', "u\u{308}").trim_end().into(),
        gzip.finish().unwrap(),
    ] {
        assert_eq!(rows("d.csv", bytes, BY_NAME), ROWS);
    }
}

#[test]
fn layouts_make_no_difference() {
    for body in [
        "Zürich;b;0,8\nb;New York;0,25",
        "Zürich\tb\t80%\nb\tNew York\t25 %",
        "Zürich|b|8e-1\n\n||\nb|New York|2,5E-01\n",
        "  Zürich   b    0.8\nb \"New York\"  0,25  ",
        "\"Zürich\",\"b\",\"0,8\"\n b , \"New York\" , .25",
        "Zürich,b,0.8,,\nb,New York,0.25,,",
    ] {
        let separator = [";", "\t", "|", "   ", ","]
            .into_iter()
            .find(|separator| body.contains(separator))
            .unwrap();
        let header = [" FROM", "To ", "p"].join(separator);
        for above in ["", "\n\n", "# made from a, b and p\n# by hand\n", "Roads\n"] {
            assert_eq!(rows("d.txt", format!("{above}{body}"), BY_NUMBER), ROWS, "{above}{body}");
            assert_eq!(
                rows("d.csv", format!("{above}{header}\n{body}"), BY_NAME),
                ROWS,
                "{above}{body}"
            );
        }
        assert_eq!(rows("d.csv", format!("# {header}\n{body}"), BY_NAME), ROWS);
        assert_eq!(
            rows(
                "d.csv",
                format!("Roads{separator}{separator}\n{header}\n{body}"),
                &format!("{BY_NUMBER}, header=true")
            ),
            ROWS
        );
    }
    assert_eq!(rows("d.csv", "sep=:\na:b\n", "e(1, 2)"), ["e(a, b)."]);
    assert_eq!(rows("d.csv", "a;b;0,8\n", "e(1, 2)"), ["e(a, b)."]);
    assert_eq!(
        rows("d.csv", "New York\nLos Angeles\n", "e(1)"),
        ["e(\"New York\").", "e(\"Los Angeles\")."]
    );
    assert_eq!(rows("d.csv", "#rust,#go\n#c,#d\nx,y\n", "e(1, 2)").len(), 3);
}

#[test]
fn spaces_in_a_title_or_beside_a_separator_do_not_separate() {
    let numbers = ["0.5 :: e(1, 2).", "0.25 :: e(2, 3).", "0.75 :: e(3, 4)."];
    for separator in [", ", " ,", " , ", "; ", " | ", "\t", " ", "   "] {
        let body = "1_2_0.5\n2_3_0.25\n3_4_0.75\n".replace('_', separator);
        for title in ["", "My data\n", "Links of the network\n\n"] {
            assert_eq!(
                rows("d.txt", format!("{title}{body}"), BY_NUMBER),
                numbers,
                "{title}{body}"
            );
        }
    }
    assert_eq!(rows("d.tsv", "My data\na\tb\nb\tc\n", "e(1, 2)"), ["e(a, b).", "e(b, c)."]);
    assert_says("d.txt", "a sp|P1\nb sp|P2\n", "e(1, 2)", true, "both pipe and spaces fit");
}

#[test]
fn confidence_options_are_read() {
    for (options, fact) in [
        ("belief=2", "<0.2, 0> :: e(a)."),
        ("belief=[2, 3], doubt=4", "<[0.2, 0.5], 0.1> :: e(a)."),
        ("probability=[2, 3]", "[0.2, 0.5] :: e(a)."),
        ("doubt=[2, 3]", "<0, [0.2, 0.5]> :: e(a)."),
        ("probability=5, scale=1000, or=ind", "0.85 :: e(a)."),
        ("probability=6, scale=1000, decimal=\".\"", "e(a)."),
    ] {
        assert_eq!(
            rows("d.tsv", "a\t0.2\t0.5\t0.1\t850\t1,000", &format!("e(1) with {options}")),
            [fact]
        );
    }
}

#[test]
fn a_row_keeps_its_true_line() {
    let program = load(
        "d.csv",
        "# note\r\nfrom,to,p\r\n\r\n\"a\r\nb\",\"say \"\"c\"\"\",1\r\nd,e,1\r\n",
        BY_NAME,
    )
    .unwrap();
    let cited: Vec<_> = sources(&program)
        .map(|source| (program.place(source).line, program.show_clause(source)))
        .collect();
    assert_eq!(cited, [(4, r#"e("a\nb", "say \"c\"")."#.to_owned()), (6, "e(d, e).".to_owned())]);
}

#[test]
fn a_large_file_is_the_same_on_any_number_of_threads() {
    let text: String = (0..60_000)
        .map(|n| {
            format!("n{},{},0.5\n{}", n % 977, n * 7 % 5000, if n % 1000 == 0 { "\n" } else { "" })
        })
        .collect();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let program = pool.install(|| load("d.csv", &text, BY_NUMBER)).unwrap();
        let lines: Vec<_> = sources(&program).map(|source| program.place(source).line).collect();
        (
            program
                .predicate(program.predicate_ids().next().unwrap())
                .facts
                .numbered_rows()
                .all_args()
                .to_vec(),
            lines,
        )
    };
    assert_eq!(on(1), on(3));
    assert_eq!(on(3).1.last(), Some(&60_060));
}

#[test]
fn what_cannot_be_read_is_an_error_with_its_place_and_its_cure() {
    for (text, directive, expected) in [
        ("from,to,p\na,b,high\n", BY_NAME, "d.csv:2:5: `high` in column `p` is not a number"),
        ("a,b,0.5\na,,0.5\n", BY_NUMBER, "d.csv:2:3: the cell in column 2 is empty"),
        (
            "a,b,850\n",
            BY_NUMBER,
            "`850` in column 3 is above 1 (if scores run to a larger number, divide by it with `scale=`",
        ),
        ("a,b,NaN\nc,d,1", BY_NUMBER, "is not a number"),
        ("a,b,-0.5\n", BY_NUMBER, "is below 0"),
        (
            "a;b;1,000\n",
            "e(1, 2) with probability=3, scale=1000",
            "decimal comma or a thousands separator",
        ),
        ("from,too,p\n", BY_NAME, "has no column `to`; its columns are `from`, `too`, `p`"),
        ("from,to,TO,p\n", "e(from, \"To\")", "twice, as columns 2 and 3"),
        ("a,b\n", BY_NUMBER, "has no column 3"),
        ("a,b,1\nc,d\ne,f\n", BY_NUMBER, "d.csv:2:3: this row has no cell in column 3"),
        ("x,y\n1,a,b\n2,c,d\n", "e(1, 2) with header=true", "3 cells where the header has 2"),
        (CLEAN, BY_NUMBER, "add `header=true`"),
        ("from,to,p\na,b,0,8\n", BY_NAME, "d.csv:2:7: this row has 4 cells where the header has 3"),
        ("a,b,1\nc,d,1\ne,f\n", BY_NUMBER, "d.csv:3:3: this row has no cell in column 3"),
        ("a,b,1\nc,\"d,1\ne,f,1\n", BY_NUMBER, "d.csv:2:3: this quote is never closed"),
        ("a,b,1\n\"c,\" x,d,1\n", BY_NUMBER, "`quotes=false`"),
        ("a,b;c\nd,e;f\n", "e(1, 2)", "`delimiter=comma` or `delimiter=semicolon`"),
        ("a,0.7,0.6\n", "e(1) with belief=2, doubt=3", "α + γ ≤ 1 fails"),
        ("a\n", "e(1) with probabilty=2", "did you mean `probability=`?"),
        ("a\n", "e(0)", "counted from 1"),
        ("PK\x03\x04", "e(1)", "cannot read"),
    ] {
        assert_says("d.csv", text, directive, false, expected);
    }
    assert_says(
        "d.csv",
        b"\xc3\xa9,\xc3\xa9\n\xe9,b\n",
        "e(1, 2)",
        false,
        "d.csv:2:1: the bytes here are not valid UTF-8",
    );
    assert_says("d.csv", b"\x1f\x8b\x08\0\0", "e(1)", false, "gzip data is damaged");
}

#[test]
fn what_is_left_out_or_guessed_is_said() {
    for (text, directive, expected) in [
        ("source,target\na,b\n", "e(1, 2)", "d.csv:1:1: this row looks like a header"),
        ("bait,prey\nY1,Y2\nY2,Y3\nY3,Y1\n", "e(1, 2)", "looks like a header"),
        (
            "Roads, 2024\nfrom,to,p\na,b,1\n",
            "e(1, 2) with probability=3, header=true",
            "left out as a title",
        ),
        ("x,y\n1,2\n", "e(1, 2)", "looks like a header"),
        ("Roads\na,b\nc,d\n", "e(1, 2)", "left out as a title"),
        ("Roads,,\na,b,1\n", BY_NUMBER, "left out as a title"),
        (
            "a,b\n,c\nd,\n",
            "e(1, 2) with empty=skip",
            "d.csv:2:1: 2 rows are left out for an empty cell",
        ),
        ("a,b\n# gone\nc,d\n", "e(1, 2)", "left out as a `#` comment"),
        ("a,b,0,8\nc,d,0,25\n", BY_NUMBER, "needs quotes"),
        (
            "a\tb\n\"Weird Al\" Y\tc\n",
            "e(1, 2)",
            "d.csv:2:1: this row is read with the quotes as part",
        ),
        ("", "e(1)", "has no rows"),
    ] {
        assert_says("d.csv", text, directive, true, expected);
    }
    assert!(load("d.csv", "a,b\nc,d\n", "e(1, 2)").unwrap().warnings().is_empty());
}

#[test]
fn json_lines_take_the_same_options() {
    let objects = "{\"From\": \"Z\\u00fcrich\", \"to\": \"b\", \"p\": 8e-1, \"x\": {}}\n\n{\"p\": \"25%\", \"to\": \"New York\", \"from\": \"b\"}";
    assert_eq!(rows("d.txt", objects, BY_NAME), ROWS);
    assert_eq!(
        rows("d.jsonl", "[12345678901234567890123, 7.0, 1]", BY_NUMBER),
        ["e(12345678901234567890123, 7.0)."]
    );
    assert_says(
        "d.jsonl",
        "{\"a\": 1}\n{\"a\": null}",
        "e(a)",
        false,
        "d.jsonl:2:7: the cell in column `a` is empty",
    );
    assert_says("d.jsonl", "{\"a\": 1, \"a\": 2}", "e(a)", false, "twice");
    assert_says("d.jsonl", "{\"b\": 1}", "e(a)", false, "its columns are `b`");
    assert_says("d.jsonl", "{\"a\": [1]}", "e(a)", false, "not text or a number");
    assert_says("d.jsonl", "{\"a\": 1}\n{\"a\": ", "e(a)", false, "d.jsonl:2:");
}

#[test]
fn sqlite_tables_and_views_are_read_and_a_name_is_never_sql() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let setup = r#"CREATE TABLE "a ""b""; --" ("from", "To", p); CREATE TABLE nulls(x); INSERT INTO nulls VALUES (7), (NULL);
        INSERT INTO "a ""b""; --" VALUES ('Zürich', 'b', 0.8), ('b', 'New York', '0.25');
        CREATE VIEW roads AS SELECT * FROM "a ""b""; --";"#;
    rusqlite::Connection::open(file.path()).unwrap().execute_batch(setup).unwrap();
    let bytes = std::fs::read(file.path()).unwrap();
    assert_eq!(rows("d.db", &bytes, &format!("{BY_NAME}, table='a \"b\"; --'")), ROWS);
    assert_eq!(rows("d.db", &bytes, &format!("{BY_NUMBER}, table=Roads")), ROWS);
    assert_says(
        "d.db",
        &bytes,
        "e(x) with table=\"nulls WHERE x = 7\"",
        false,
        "has no table `nulls WHERE x = 7`",
    );
    assert_says(
        "d.db",
        &bytes,
        "e(x) with table=nulls",
        false,
        "row 2 of `nulls`: the cell in column `x` is empty",
    );
    assert_says("d.db", &bytes, "e(x)", false, "needs `table=`");
}

#[test]
fn damaged_files_give_rows_or_a_placed_error() {
    let marks = [",", ";", "\t", " ", "\"", "\"\"", "\n", "\r", "#", " # ", "%", "{", "\u{feff}"];
    let words =
        [&marks[..], &["sep=", "é", "\u{a0}", "NA", "2.0", "1.000", "%%MatrixMarket"]].concat();
    let directives = [
        BY_NAME,
        BY_NUMBER,
        "e(1)",
        "e(2) with header=true",
        "e(1, 2) with comment='#|é', missing=NA, integers=true",
        "e(from) with rownames=true, probability=p, scale=1000",
        "e(1, 3) with ragged=true, empty=keep",
    ];
    for seed in seeds(1500) {
        let mut rng = Rng::new(seed);
        let (clean, directive) =
            (rng.pick(&[CLEAN, "a b\n", "{\"from\": 1}\n", "#"]), rng.pick(&directives));
        if let Err(Error::Input(errors)) =
            load("d.txt", rng.mutate(clean.as_bytes(), &words), directive)
        {
            assert!(
                errors.iter().all(|error| !error.labels.is_empty() || error.code == "more"),
                "seed {seed}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
    #[test]
    fn what_the_csv_crate_writes_is_read_back(
        cells in prop::collection::vec(["[a-c]([a-c,;|\t\n\" é]{0,5}[a-c\"])?"; 2], 1..8),
        delimiter in prop::sample::select(&b",;|\t"[..]),
    ) {
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
        writer.write_record(["from", "to"]).unwrap();
        cells.iter().for_each(|row| writer.write_record(row).unwrap());
        let expected: Vec<_> = cells.iter().map(|row| format!("{}.", crate::Goal::new("e", row.iter().map(Some)))).collect();
        prop_assert_eq!(rows("d.csv", writer.into_inner().unwrap(), "e(from, to)"), expected);
    }
}
