//! Reads a table or a view of a SQLite file. A row's number, from 1, stands for its line.

use std::io::Read;
use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::Request;
use super::columns::{locate_all, matches};
use super::decode::unreadable;
use super::options::Options;
use super::sink::Sink;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, shorten};
use crate::program::{Facts, Symbols};

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";

/// How many steps SQLite takes between two looks at the limits. A view can run for ever.
const STEPS_PER_CHECK: i32 = 100_000;

pub(super) fn is_database(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    // Looking into a pipe would use up its first bytes.
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MAGIC
}

pub(super) fn read(
    request: &Request<'_>,
    options: &Options,
    symbols: &mut Symbols,
    warnings: &mut Diagnostics,
) -> Result<Facts, Error> {
    let failure = |cause: rusqlite::Error| match request.budget.check() {
        Err(stop) => Error::from(stop),
        Ok(()) => unreadable(request.path, cause).into(),
    };
    // An absolute path is never taken for a URI or for `:memory:`.
    let path = request.path.canonicalize().map_err(|cause| unreadable(request.path, cause))?;
    if !is_database(&path) {
        return Err(
            unreadable(request.path, "`table=` needs a SQLite database, and this is none").into()
        );
    }
    let mut database =
        Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failure)?;
    let budget = request.budget.clone();
    database
        .progress_handler(STEPS_PER_CHECK, Some(move || budget.check().is_err()))
        .map_err(failure)?;

    // Only a name that the database itself lists is put into SQL, and as a quoted identifier.
    let table = choose_table(request, options, &table_names(&database).map_err(failure)?)?;
    let select = format!("SELECT * FROM \"{}\"", table.replace('"', "\"\""));
    let mut statement = database.prepare(&select).map_err(failure)?;
    let subject = format!("the table `{}` of {}", shorten(&table), request.name());
    let headings: Vec<&str> = statement.column_names().collect();
    let columns = locate_all(&options.wanted, &headings, &subject).map_err(Error::Input)?;

    let mut sink = Sink::new(request, options);
    let mut rows = statement.query([]).map_err(failure)?;
    let mut line = 0;
    while let Some(row) = rows.next().map_err(failure)?.filter(|_| !sink.has_given_up()) {
        line += 1;
        let cells = columns.iter().zip(&options.wanted).map(|(&at, wanted)| {
            row.get_ref(at).ok().and_then(text).ok_or_else(|| {
                Diagnostic::error(
                    "bad-cell",
                    format!("the cell in {} is binary data, not text", wanted.column),
                )
            })
        });
        let added = cells
            .collect::<Result<Vec<String>, _>>()
            .and_then(|cells| sink.row(line, |at| &cells[at]).map_err(|fault| fault.error));
        if let Err(error) = added {
            let message = format!("row {line} of `{}`: {}", shorten(&table), error.message);
            sink.reject(Diagnostic { message, ..error }, request.label(line));
        }
    }
    sink.finish(symbols, warnings)
}

fn table_names(database: &Connection) -> rusqlite::Result<Vec<String>> {
    let query = "SELECT name FROM sqlite_master \
                 WHERE type IN ('table', 'view') AND substr(name, 1, 7) != 'sqlite_' ORDER BY name";
    database.prepare(query)?.query_map([], |row| row.get(0))?.collect()
}

fn choose_table(
    request: &Request<'_>,
    options: &Options,
    tables: &[String],
) -> Result<String, Diagnostic> {
    let listed: Vec<_> =
        tables.iter().take(40).map(|name| format!("`{}`", shorten(name))).collect();
    let listed = if tables.is_empty() { "none".to_owned() } else { listed.join(", ") };
    let error = |problem: String| {
        Diagnostic::error("unknown-table", format!("{problem}; its tables and views are {listed}"))
    };
    match (&options.table, tables) {
        (None, [only]) => Ok(only.clone()),
        (None, _) => {
            Err(error(format!("{} is a SQLite database and needs `table=`", request.name())))
        }
        (Some((name, label)), _) => match matches(name, tables)[..] {
            [at] => Ok(tables[at].clone()),
            _ => Err(error(format!("{} has no table `{}`", request.name(), shorten(name)))
                .at(label.clone())),
        },
    }
}

/// NULL is an empty cell, and a float keeps its point, as SQLite itself prints it.
fn text(value: ValueRef<'_>) -> Option<String> {
    match value {
        ValueRef::Null => Some(String::new()),
        ValueRef::Integer(number) => Some(number.to_string()),
        ValueRef::Real(number) => Some(format!("{number:?}")),
        ValueRef::Text(bytes) => std::str::from_utf8(bytes).ok().map(str::to_owned),
        ValueRef::Blob(_) => None,
    }
}
