//! Data files as people have them, through the binary. Each hint is followed to the right facts.

mod delimited;
mod formats;
mod sizes;

use rusqlite::Connection;

use crate::support::{Folder, Run};

/// A data file, and a directive for it that is written without its `from`.
struct Load {
    folder: Folder,
    name: &'static str,
    directive: String,
    run: Run,
}

impl Load {
    fn of(name: &'static str, bytes: impl AsRef<[u8]>, directive: &str) -> Self {
        let folder = Folder::with(&[]);
        std::fs::write(folder.path(name), bytes).unwrap();
        Self::in_folder(folder, name, directive.to_owned())
    }

    fn text(text: &str, directive: &str) -> Self {
        Self::of("d.txt", text, directive)
    }

    fn database(sql: &str, directive: &str) -> Self {
        let folder = Folder::with(&[]);
        Connection::open(folder.path("d.db")).unwrap().execute_batch(sql).unwrap();
        Self::in_folder(folder, "d.db", directive.to_owned())
    }

    fn in_folder(folder: Folder, name: &'static str, directive: String) -> Self {
        let (atom, options) = directive.split_at(directive.find(')').unwrap() + 1);
        let goal = &"A, B, C"[..3 * atom.matches(',').count() + 1];
        let program = format!("#load {atom} from \"{name}\"{options}. ?- e({goal}).");
        std::fs::write(folder.path("p.pdl"), program).unwrap();
        let run = folder.run("query p.pdl --format json");
        Self { folder, name, directive, run }
    }

    fn with(self, setting: &str) -> Self {
        let joint = if self.directive.contains(" with ") { "," } else { " with" };
        Self::in_folder(self.folder, self.name, format!("{}{joint} {setting}", self.directive))
    }

    /// Adds the setting that the first hint names at this position.
    #[track_caller]
    fn following(self, position: usize) -> Self {
        let hint = self.run.stderr.lines().find(|line| line.starts_with("help:")).unwrap_or("");
        let mut settings = hint.split('`').skip(1).step_by(2).filter(|code| code.contains('='));
        let setting = settings.nth(position).unwrap_or_else(|| panic!("{:?}", self.run)).to_owned();
        self.with(&setting)
    }

    #[track_caller]
    fn following_hint(self) -> Self {
        self.following(0)
    }

    #[track_caller]
    fn warns(self, text: &str) -> Self {
        Self { run: self.run.exits(0).reports("warning").reports(text), ..self }
    }

    #[track_caller]
    fn fails(self, text: &str) -> Self {
        Self { run: self.run.exits(2).reports(text), ..self }
    }

    /// `facts` lists each fact's arguments, and its belief unless that is 1, in sorted order.
    #[track_caller]
    fn has(self, facts: &str) -> Self {
        let run = self.run.exits(0);
        let show = |answer: &serde_json::Value| {
            let args = answer["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap());
            let belief = answer["belief"][0].as_f64().unwrap();
            let belief = (belief != 1.0).then(|| belief.to_string());
            args.chain(belief.as_deref()).collect::<Vec<_>>().join(" ")
        };
        let mut found: Vec<_> =
            run.json()["answers"].as_array().unwrap().iter().map(show).collect();
        found.sort();
        assert_eq!(found.join("; "), facts, "{}\n{}", self.directive, run.stderr);
        Self { run, ..self }
    }

    /// As [`Load::has`], and with no warning.
    #[track_caller]
    fn gives(self, facts: &str) -> Self {
        assert!(!self.run.stderr.contains("warning"), "{}\n{}", self.directive, self.run.stderr);
        self.has(facts)
    }
}

const PLAIN: &str = "e(1, 2)";
const SCORED: &str = "e(1, 2) with probability=3";
const NAMED: &str = "e(from, to) with probability=p";
