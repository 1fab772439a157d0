//! Reads a table or a view of a SQLite file. A row's number, from 1, stands for its line.

mod math;
mod open;

use std::borrow::Cow;
use std::io::Read;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB};

use super::bytes::unreadable;
use super::cell::Cell;
use super::columns::{list, locate_all, matches};
use super::options::Options;
use super::request::Request;
use super::signature::SQLITE;
use super::sink::Sink;
use crate::diagnostic::{Diagnostic, Error, shorten};

/// How many steps SQLite takes between two looks at the limits. A view can run for ever.
const STEPS_PER_CHECK: i32 = 100_000;

pub(super) fn is_database(Request { path, snapshot, .. }: &Request<'_>) -> bool {
    if let Some(kept) = snapshot.and_then(|it| it.get(path)) {
        return kept.starts_with(SQLITE);
    }
    let mut start = [0; SQLITE.len()];
    // Looking into a pipe would use up its first bytes.
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == SQLITE
}

pub(super) fn read(sink: &mut Sink<'_>) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    let failure = |cause: rusqlite::Error| match request.budget.check() {
        Err(stop) => Error::from(stop),
        Ok(()) => unreadable(request.path, cause).into(),
    };
    let mut database = match request.snapshot.and_then(|it| it.get(request.path)) {
        Some(kept) => open::from_bytes(&kept).map_err(failure)?,
        None => {
            // An absolute path is never taken for a URI or for `:memory:`.
            let path =
                request.path.canonicalize().map_err(|cause| unreadable(request.path, cause))?;
            open::read_only(&path).map_err(failure)?
        }
    };
    if let Some(snapshot) = request.snapshot {
        snapshot.record(request.path, &database.serialize(MAIN_DB).map_err(failure)?);
    }
    math::define(&mut database).map_err(failure)?;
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

    let mut rows = statement.query([]).map_err(failure)?;
    let mut line = 0_u32;
    while let Some(row) = rows.next().map_err(failure)?.filter(|_| !sink.has_given_up()) {
        line += 1;
        if line.is_power_of_two() {
            sink.expect_rows(2 * line as usize)?;
        }
        let cells = columns.iter().zip(&options.wanted).map(|(&at, wanted)| {
            let problem = || format!("the cell in {} is binary data, not text", wanted.column);
            let cell = row.get_ref(at).ok().and_then(content);
            cell.ok_or_else(|| Diagnostic::error("bad-cell", problem()))
        });
        let added = cells.collect::<Result<Vec<_>, _>>().and_then(|cells| {
            let cell = |at: usize| Cell { text: &cells[at].0, is_number: cells[at].1 };
            sink.row(line, cell).map_err(|fault| fault.error)
        });
        if let Err(error) = added {
            let message = format!("row {line} of `{}`: {}", shorten(&table), error.message);
            sink.reject(Diagnostic { message, ..error }, request.label(line));
        }
    }
    Ok(())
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
    let listed = list(tables);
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

/// A value's text, and whether it is a number. NULL is an empty cell, and a float keeps its point,
/// as SQLite itself prints it.
fn content(value: ValueRef<'_>) -> Option<(Cow<'_, str>, bool)> {
    match value {
        ValueRef::Null => Some(("".into(), false)),
        ValueRef::Integer(number) => Some((number.to_string().into(), true)),
        ValueRef::Real(number) => Some((format!("{number:?}").into(), true)),
        ValueRef::Text(bytes) => Some((std::str::from_utf8(bytes).ok()?.into(), false)),
        ValueRef::Blob(_) => None,
    }
}
