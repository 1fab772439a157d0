//! The web page, used with a mouse and a keyboard.

use serde_json::json;

use crate::browser::Browser;
use crate::support::{AWKWARD, Folder};

const RIVALS: &str = "<0.6, 0.3> :: a.\n<0.2, 0.1> :: b.\np :- a.\np :- b.\n";

/// Opens the page for a goal, uses it, and then checks that it threw nothing and fetched nothing.
fn with_page(program: &str, goal: &str, visit: impl FnOnce(&mut Browser)) {
    let folder = Folder::of(program);
    folder.run(&format!("explain p.pdl '{goal}' --format html -o page.html")).exits(0);
    let mut browser = Browser::open(&folder.path("page.html"));
    visit(&mut browser);
    browser.eval("0");
    let count =
        |method: &str| browser.events.iter().filter(|event| event["method"] == method).count();
    assert_eq!([count("Runtime.exceptionThrown"), count("Network.requestWillBeSent")], [0, 1]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_tree_folds_by_mouse_and_keyboard() {
    with_page(RIVALS, "p", |page| {
        assert_eq!(page.texts(".title"), ["p", "p :- a.", "a", "p :- b.", "b"]);
        assert_eq!(page.texts(".place")[1], "rule p.pdl:3");
        assert_eq!(page.eval("document.querySelector('.belief .lower').style.width"), "60%");
        page.click(".row");
        assert_eq!(page.texts(".title"), ["p"]);
        ["ArrowRight", "ArrowDown", "ArrowLeft", "ArrowDown", "Enter"]
            .into_iter()
            .for_each(|key| page.press(key));
        assert_eq!(page.texts(".title"), ["p", "p :- a.", "p :- b."]);
    });
}

#[test]
#[ignore = "needs Chromium"]
fn each_bound_has_its_deciding_path_and_there_are_two_themes() {
    with_page(RIVALS, "p", |page| {
        page.click("#fold");
        page.click("#bounds button");
        assert_eq!(page.texts(".deciding .title"), ["p", "p :- a.", "a"]);
        page.press("3");
        assert_eq!(page.texts(".deciding .title"), ["p", "p :- b.", "b"]);
        let background = "getComputedStyle(document.body).backgroundColor";
        let light = page.eval(background);
        page.call(
            "Emulation.setEmulatedMedia",
            json!({"features": [{"name": "prefers-color-scheme", "value": "dark"}]}),
        );
        assert_ne!(page.eval(background), light);
        page.click("#theme");
        assert_eq!(page.eval(background), light);
    });
}

#[test]
#[ignore = "needs Chromium"]
fn a_proof_of_50000_nodes_draws_few_and_search_reaches_the_deepest() {
    let edges: String = (0..12_500).map(|n| format!("e({n}, {}).\n", n + 1)).collect();
    with_page(
        &(edges + "p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), e(Z, Y)."),
        "p(0, 12500)",
        |page| {
            assert!((10..200).contains(&page.texts(".row").len()));
            page.press("/");
            page.type_text("e(0,1)");
            assert_eq!(
                (page.texts(".found .title"), page.texts("#matches")),
                (vec!["e(0, 1)".to_owned()], vec!["1 of 1".to_owned()])
            );
            page.click("#top");
            assert_eq!(page.texts(".title")[0], "p(0, 12500)");
        },
    );
}

#[test]
#[ignore = "needs Chromium"]
fn users_text_stays_text() {
    for goal in ["p(X, Y)", "p(\"</title><img src=x>\", Y)"] {
        with_page(AWKWARD, goal, |page| {
            assert!(page.texts(".title").iter().any(|title| title.contains("<img src=x")));
            assert_eq!(
                page.eval("[document.images.length, document.scripts.length]"),
                json!([0, 2])
            );
        });
    }
}
