//! Delimited text, and the hints about it.

use super::{Load, NAMED, PLAIN, SCORED};

#[test]
fn a_header_can_be_a_comment() {
    let directive = "e(1, 2) with header=true";
    for above in [
        "# from\tto\n",
        "#from\tto\n",
        "% u\tv\n",
        "# A graph\n# Nodes: 3\n# FromNodeId\tToNodeId\n",
        "# u\tv\n# ----\t----\n",
        "# a\tremark\nu\tv\n",
        "#a\tremark\nu\tv\n",
    ] {
        let text = format!("{above}1\t2\n2\t3");
        let load = Load::text(&text, directive).has("1 2; 2 3");
        load.with("comment=\"#|%\"").gives("1 2; 2 3");
    }
    Load::text("# from\tto\n1\t2\n2\t3", directive).gives("1 2; 2 3");
    Load::text("# %id,name\n1,a", "e(\"%id\", name)").gives("1 a");
    Load::text("#u,v,w\na,b,1\n7,c,0.5", SCORED).with("header=true").gives("7 c 0.5; a b");
    Load::text("#,name\n1,a\n2,b", directive).gives("1 a; 2 b");
    Load::text("# from to\na b\nc d", directive).gives("a b; c d");
    Load::text("# u,v\na,b\nb,c", directive).gives("a b; b c");
    Load::text("# by me, today\nfrom,to\na,b", directive).gives("a b");
    Load::text("# from to\n1\t2\n2\t3", directive).warns("d.txt:2:1");
    Load::text("# from to\n1\t2\n2\t3", "e(1, 2) with header=false").gives("1 2; 2 3");
    Load::text("# made today\nbait prey\na b", directive).warns("a row").following(2).gives("a b");
}

#[test]
fn rows_are_found_below_any_number_of_comments() {
    let above = "##contig=<ID=c,length=5>\n".repeat(12_000);
    let text = format!("{above}#from\tto\n1\t2\n2\t3");
    for directive in ["e(from, to)", "e(1, 2) with header=true"] {
        Load::text(&text, directive).gives("1 2; 2 3").with("comment=\"#\"").gives("1 2; 2 3");
    }
    Load::text(&format!("{above}1\t2\n2\t3"), PLAIN).gives("1 2; 2 3");
}

#[test]
fn a_row_that_holds_a_wanted_name_is_not_the_header() {
    for (text, genes) in [
        ("#gene\ttype\nTP53\tprotein\nXIST\tgene\nEGFR\tprotein", "EGFR; TP53; XIST"),
        ("# gene\ttype\nXIST\tgene\nEGFR\tprotein", "EGFR; XIST"),
        ("%gene,type\nTP53,protein\nGene,gene", "Gene; TP53"),
        ("# the gene\ngene type\nTP53 protein", "TP53"),
    ] {
        Load::text(text, "e(gene)").gives(genes);
    }
    Load::text("symbol,type\nTP53,protein\nXIST,gene\nEGFR,protein", "e(gene)")
        .warns("its columns, `symbol`, `type`");
    Load::text("made,today\nfrom,to\na,b", "e(from, to)")
        .warns("line 2")
        .following_hint()
        .gives("a b");
}

#[test]
fn what_may_be_a_comment_is_said_and_the_option_settles_it() {
    for marker in ["#", "%", "//", "# ", " #", "-- ", "; "] {
        for text in ["a,b,0.5\n@b,c,0.9", "@b,c,0.9\na,b,0.5", "a,b,0.5\n@from,to,p\n@1,2,3,4\n@x"]
        {
            let load = Load::text(&text.replace('@', marker), SCORED).warns("comment");
            Load::text(&text.replace('@', marker), SCORED)
                .with(&format!("comment={:?}", marker.trim()))
                .gives("a b 0.5");
            assert!(load.run.stderr.contains(&format!("`comment={:?}`", marker.trim())));
        }
    }
    let joined = "# from\tto\n1\t2\n# Nodes: 2\n# from\tto\n2\t3\n";
    Load::text(joined, PLAIN).warns("d.txt:4:1").following_hint().gives("1 2; 2 3");
    Load::text(&joined.replace('\t', " "), PLAIN)
        .warns("comment")
        .following_hint()
        .gives("1 2; 2 3");
    Load::text("# note\na,b\n%c,d\n", PLAIN).warns("`%`").following_hint().gives("a b");
    Load::text("% sym unweighted\n% 2 3\n1 2\n2 3", PLAIN)
        .has("1 2; 2 3")
        .following_hint()
        .gives("1 2; 2 3");
    Load::text("a,b\n# say, \"x\nc,d\n", PLAIN)
        .fails("never closed")
        .following_hint()
        .gives("a b; c d");
    Load::text("a,b\n#c,d", PLAIN).has("#c d; a b").following(1).gives("#c d; a b");
    Load::text("a,b\n#c,\n#d,e", "e(1, 2) with empty=skip").warns("can start a comment");
    Load::of("d.jsonl", "// x\n[1, 2]", PLAIN).following_hint().gives("1 2");
}

#[test]
fn a_value_can_start_with_a_marker() {
    let signs = "#\thash\t0.9\n$\tdollar\t0.5";
    for text in [signs, &signs.replace('\t', " ")] {
        Load::text(text, SCORED).warns("d.txt:1:1").following(1).gives("# hash 0.9; $ dollar 0.5");
    }
    Load::text("#,hash\n$,dollar", PLAIN).warns("d.txt:1:1").following(1).gives("# hash; $ dollar");
    Load::text("%,percent\n$,dollar", PLAIN).has("$ dollar; % percent");
    Load::text("#f00,red\n#0f0,green", PLAIN).gives("#0f0 green; #f00 red");
    Load::of("d.csv", "a,b\n\"#c\",d\nC#,Apt #4", PLAIN).gives("#c d; C# Apt #4; a b");
    Load::of("d.csv", "\"#c\",d\nC#,Apt #4", "e(1, 2) with comment=\"#\"").gives("#c d; C# Apt #4");
    Load::text("# my edges\na b c", "e(1, 2, 3)").gives("a b c");
}

#[test]
fn a_comment_can_end_a_row() {
    Load::of("d.csv", "a,b\nc,d # new", PLAIN)
        .warns("d.csv:2:1")
        .following_hint()
        .gives("a b; c d");
    for text in ["a,b,0.5\nc,d,1 # new, or so", "a,b,0.5\nc,d,1 # new", "a b 0.5\nc d 1 # new"] {
        Load::text(text, SCORED).fails("d.txt:2:").following_hint().gives("a b 0.5; c d");
    }
}

#[test]
fn whole_floats_are_said_and_can_be_read_as_integers() {
    let directive = "e(src, dst)";
    for load in [
        Load::text("src,dst\n1,2.0\n2,3.0", directive),
        Load::text("src;dst\n1;2,0\n2;3,00", directive),
        Load::text("src dst\n1.000e+00 2.000e+00\n2.000e+00 3.000e+00", directive),
        Load::text("{\"src\": 1, \"dst\": 2.0}\n{\"src\": 2, \"dst\": 3.0}", directive),
        Load::database(
            "CREATE TABLE t(src, dst REAL); INSERT INTO t VALUES (1, 2), (2, 3)",
            directive,
        ),
    ] {
        load.warns("is not the same constant as").following_hint().gives("1 2; 2 3");
    }
    Load::text("1,2.0", PLAIN).following(1).gives("1 2.0");
    Load::text(
        "-0.0\n-7.0\n1e+05\n007\n2.5\n1.2.0\n2310009E13\n12345678901234567891.0",
        "e(1) with integers=true",
    )
    .gives("-7; 0; 007; 1.2.0; 100000; 12345678901234567891; 2.5; 2310009E13");
    for text in ["1\t1,000", "1\t1\u{a0}000"] {
        Load::text(text, PLAIN).warns("`1000`").following_hint().gives("1 1000");
    }
    Load::text("1\t2.000", PLAIN).following(1).with("integers=true").gives("1 2000");
    Load::text("4,4.0\n5,4.5", PLAIN).gives("4 4.0; 5 4.5");
    Load::text("a,2.0\nb,beta", PLAIN).gives("a 2.0; b beta");
}

#[test]
fn missing_values_are_said_and_can_be_left_out() {
    for marker in ["NA", "N/A", "NULL", "NaN", "\\N", "None", "#N/A", "<NA>", "-", "?"] {
        let text = format!("from,to\na,{marker}\n{marker},c\nc,d");
        let load =
            Load::text(&text, "e(from, to)").warns("d.txt:2:1").following_hint().gives("c d");
        load.with("empty=keep").gives(" c; a ; c d");
        let text = format!("a,b,{marker}\nc,d,0.5");
        Load::text(&text, SCORED).fails("d.txt:1:5").following_hint().gives("c d 0.5");
    }
    Load::text("a,NA\nNULL,c\nc,d", PLAIN).following_hint().gives("c d");
    let mixed = "a,b,-\nNA,c,1\nc,d,1";
    Load::text(mixed, SCORED).following_hint().run.reports("`missing=\"-|NA\"`");
    Load::text(mixed, SCORED).with("missing=\"-|NA\"").gives("c d");
    Load::text("a,b,-999\nc,d,1", SCORED).with("missing=-999").gives("c d");
    Load::text("a,NA", "e(1, 2) with missing=NA, empty=error").fails("column 2 is missing");
    Load::text("a,b,x\nc,d,1", SCORED).with("missing=x").gives("c d");
    Load::text("Namibia,NA", PLAIN).following(1).gives("Namibia NA");
    Load::text("Na,+\nNan,-", PLAIN).gives("Na +; Nan -");
    Load::text("{\"a\": \"NA\"}\n{\"a\": 1}", "e(a)").following_hint().gives("1");
    Load::database("CREATE TABLE t(a); INSERT INTO t VALUES ('NA'), (1)", "e(a)")
        .following_hint()
        .gives("1");
}

#[test]
fn quotes_that_swallow_rows_are_said() {
    for separator in ["\t", ",", ";", " "] {
        let text = "\"_x\na_b\n\"_y".replace('_', separator);
        Load::text(&text, PLAIN).warns("d.txt:1:1").following_hint().gives("\" x; \" y; a b");
    }
    Load::text("a\tb\n\"\tx\nc\t\"\nd\te", PLAIN)
        .fails("d.txt:2:1")
        .following_hint()
        .gives("\" x; a b; c \"; d e");
    Load::text("\"\tx\n# note\n\"\ty", PLAIN).warns("`quotes=false`");
    Load::text("a\tb\n\"\tx", PLAIN).fails("never closed").following_hint().gives("\" x; a b");
    Load::text("1,\"x\ny,z\"", PLAIN).following(1).gives("1 x\ny,z");
    Load::text("1,\"1 Main St\nAmes, IA\"\n\"a\nb\",c", PLAIN)
        .gives("1 1 Main St\nAmes, IA; a\nb c");
}

#[test]
fn a_column_that_no_row_has_is_an_error() {
    let lines = "{\"src\":\"a\",\"dst\":\"b\"}\n{\"src\":\"c\",\"via\":\"d\"}";
    for empty in ["keep", "skip"] {
        Load::text(lines, &format!("e(src, dest) with empty={empty}"))
            .fails("no line of d.txt has");
        Load::text("a,b\nc,d,e", &format!("e(1, 4) with ragged=true, empty={empty}"))
            .fails("column 4");
    }
    Load::text(lines, "e(src, via) with empty=keep").gives("a ; c d");
    Load::text("a,b\nc,d\nc,d,e", "e(1, 3) with ragged=true, empty=keep").gives("a ; c ; c e");
}

#[test]
fn thousands_are_not_taken_for_decimals() {
    let directive = "e(1) with probability=2, scale=1000";
    for (text, facts) in [
        ("a;1.000\nb;950,5", "a; b 0.9505"),
        ("b\t950,500\na\t1.000", "a; b 0.9505"),
        ("a,1.000\nb,950", "a; b 0.95"),
    ] {
        Load::text(text, directive).fails("ambiguous").following_hint().gives(facts);
    }
    Load::text("a;1,000\nb;950.5", directive).fails("ambiguous").following(1).gives("a; b 0.9505");
    Load::text("a;1,500\nb;950.5", directive).fails("ambiguous").following_hint().fails("above");
    Load::text("a;1.000", directive).warns("ambiguous").following(1).gives("a 0.001");
    Load::text("a;1.000\nb;950.500", directive).gives("a 0.001; b 0.9505");
    let typed = "{\"a\": 1, \"p\": 1.125}";
    Load::text(typed, "e(a) with probability=p, scale=10000")
        .gives("1 0.0001125")
        .with("decimal=\",\"")
        .gives("1 0.0001125");
}

#[test]
fn rounding_residue_is_zero_or_one() {
    Load::text("a,b,1.0000000000000002\nc,d,-1e-17\ne,f,100.00000000000001%", SCORED)
        .gives("a b; e f");
    Load::text("a,b,1000.0000000000001", SCORED).with("scale=1000").gives("a b");
    Load::text("a,b,1.0000001", SCORED).fails("above 1");
    Load::text("a,b,-0.0000001", SCORED).fails("below 0");
}

#[test]
fn row_names_and_a_matrix_s_size_are_not_facts() {
    for text in [
        "from\tto\tp\n1\ta\tb\t0.5",
        "\"from\" \"to\" \"p\"\n\"7\" \"a\" \"b\" 0.5\n\"9\" \"c\" \"d\" 0",
        "from,to,p\nx,a,b,0.5\ny,c,d,0",
    ] {
        for directive in [NAMED, "e(1, 2) with probability=3, header=true"] {
            Load::text(text, directive).fails("as R writes").following_hint().gives("a b 0.5");
        }
    }
    Load::text("from\tto\n1\ta\tb", "e(from, to) with ragged=true")
        .warns("R")
        .following_hint()
        .gives("a b");
    Load::text("from\tto\n1\ta\tb\n2\tb\tc", "e(2)").warns("header").following_hint().gives("a; b");
    Load::text("from,to\n1,2,7", "e(from, to) with ragged=true").following(1).gives("1 2");
    for directive in ["e(from, to)", PLAIN] {
        Load::text("\"\",from,to\n1,a,b", directive).with("rownames=true").gives("a b");
    }

    let matrix = "%%MatrixMarket matrix coordinate real general\n% a remark\n3 3 1\n1 2 0.5\n";
    for setting in ["skip=2", "skip=3", "header=true", "comment=\"%\""] {
        Load::text(matrix, SCORED).gives("1 2 0.5").with(setting).gives("1 2 0.5");
    }
    Load::text(&matrix[1..], SCORED).gives("1 2 0.5");
    Load::text(&matrix.replace("3 3 1\n", ""), SCORED).fails("should give the size");
    Load::text(&matrix.replace("3 3 1", "3 3 2"), SCORED).fails("promises 2 entries");
    Load::text(&matrix.replace("1 2 0", "1 4 0"), SCORED).fails("d.txt:4:1");
    Load::text(&matrix.replace("general", "symmetric"), SCORED).gives("1 2 0.5; 2 1 0.5");
    Load::text(&matrix.replace("general", "skew-symmetric"), "e(1, 2, 3)")
        .gives("1 2 0.5; 2 1 -0.5");
    Load::text(&matrix.replace("real", "pattern").replace(" 0.5", ""), PLAIN).gives("1 2");
    let dense = "%%MatrixMarket matrix array real symmetric\n2 2\n0\n0.5\n1.0\n";
    Load::text(dense, "e(1, 2, 3)").gives("1 2 0.5; 2 1 0.5; 2 2 1");
}

#[test]
fn the_other_hints_lead_to_the_right_facts() {
    for (text, directive, facts) in [
        ("from,to,p\na,b,0.5", SCORED, "a b 0.5"),
        ("source,target\na,b", PLAIN, "a b"),
        ("Roads\na,b\nc,d", PLAIN, "a b; c d"),
        ("sep=:\nRoads\na:b\nc:d", PLAIN, "a b; c d"),
        ("a,b,50", "e(1, 2) with probability=3", "a b 0.5"),
        ("a,b\nc,", PLAIN, "a b"),
        ("a,b\nc,d\ne", PLAIN, "a b; c d"),
        ("a,b\nc,d\ne,f,x", PLAIN, "a b; c d; e f"),
        ("from,to,p\na,b,0.5,x\nc,d,1,y", NAMED, "a b 0.5; c d"),
        ("a,b;c\nd,e;f", PLAIN, "a b;c; d e;f"),
    ] {
        let load = Load::text(text, directive);
        let position = usize::from(load.run.stderr.contains("`scale=`"));
        load.following(position).has(facts);
    }
    for text in ["from,to,p\na,b,0,8", "from,to,p\na,b,1\nc,Ames, IA,1"] {
        assert!(!Load::text(text, NAMED).fails("needs quotes").run.stderr.contains("ragged="));
    }
    Load::of("d.jsonl", "{\"a\": NaN}", "e(a)").fails("write `null`");
    Load::text("first name,age\nAnn,7", "e(firstname)").fails("did you mean `\"first name\"`?");
    Load::text("a,a\nx,y", "e(a)").fails("by its number, with `header=true`");
    Load::text("a,a\nx,y", "e(2) with header=true").gives("y");
}

#[test]
fn row_names_that_are_not_there_do_not_suggest_skipping_every_row() {
    let load = Load::text("from,to\na,b", "e(from, to)").gives("a b");
    load.with("rownames=true").run.exits(2).reports("leave `rownames=true` out");
}
