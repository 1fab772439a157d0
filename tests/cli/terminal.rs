//! What differs on a terminal. `script` from util-linux provides one.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use crate::support::{AWKWARD, BINARY, Folder, PATHS};

struct Terminal {
    child: Child,
    screen: String,
}

impl Terminal {
    fn start(folder: &Folder, environment: &str, line: &str) -> Self {
        let command = format!(
            "stty cols 120 rows 40; exec env -u NO_COLOR TERM=xterm HOME=. {environment} '{BINARY}' {line}"
        );
        let mut script = Command::new("timeout");
        script.args(["120", "script", "-qec", &command, "/dev/null"]).current_dir(folder.path(""));
        Self {
            child: script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap(),
            screen: String::new(),
        }
    }

    fn send(&mut self, keys: &str) -> &mut Self {
        self.child.stdin.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Reads on until `text` appears, and forgets the screen up to there.
    #[track_caller]
    fn wait_for(&mut self, text: &str) -> &mut Self {
        while !self.screen.contains(text) {
            let mut bytes = [0; 4096];
            let count = self.child.stdout.as_mut().unwrap().read(&mut bytes).unwrap();
            assert!(count > 0, "no {text:?} in {:?}", self.screen);
            self.screen += &String::from_utf8_lossy(&bytes[..count]);
        }
        self.screen.drain(..self.screen.find(text).unwrap() + text.len());
        self
    }

    fn finish(mut self) -> String {
        self.child.stdout.take().unwrap().read_to_string(&mut self.screen).unwrap();
        assert!(self.child.wait().unwrap().success());
        self.screen
    }
}

#[test]
#[ignore = "needs script"]
fn colour_is_for_a_terminal_and_users_text_never_controls_one() {
    let folder = Folder::of(AWKWARD);
    let has_escapes =
        |environment, line| Terminal::start(&folder, environment, line).finish().contains('\x1b');
    assert!(has_escapes("", "query p.pdl 'p(X, Y)'"));
    assert!(!has_escapes("NO_COLOR=1", "query p.pdl 'p(X, Y)'"));
    assert!(!has_escapes("", "query p.pdl 'p(X, Y)' --format csv"));
}

#[test]
#[ignore = "needs script"]
fn the_shell_completes_remembers_and_survives_an_interrupt() {
    let facts: String = (0..2000).map(|n| format!("n({n}). ")).collect();
    let folder = Folder::of(&format!("{PATHS}{facts} endless :- n(_), n(_), n(_), n(_)."));
    let mut terminal = Terminal::start(&folder, "NO_COLOR=1", "repl p.pdl");
    terminal.wait_for("dubito> ").send("?- pa\ta, c).\r").wait_for("0.4");
    terminal
        .wait_for("dubito> ")
        .send("?- endless.\r")
        .wait_for("working on endless/0")
        .send("\x03")
        .wait_for("cancelled");
    terminal
        .wait_for("dubito> ")
        .send("\x1b[A\x1b[A\r")
        .wait_for("0.4")
        .wait_for("dubito> ")
        .send("\x04");
    terminal.finish();
    assert!(folder.read(".dubito_history").contains("?- path(a, c)."));
}
