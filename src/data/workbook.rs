//! Reads one sheet of an Excel or OpenDocument workbook. A row's number there stands for its line.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use super::bytes::unreadable;
use super::columns::{list, locate_all, matches};
use super::sink::Sink;
use super::typed::{Row, Value};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Severity, shorten};

/// A header is looked for in this many rows.
const TITLE_ROWS: usize = 20;

type Workbook<'b> = Sheets<Cursor<&'b [u8]>>;

/// The cells that are not empty, by line and by column from 0.
type Grid = BTreeMap<u32, BTreeMap<usize, Data>>;

pub(super) fn read(
    sink: &mut Sink<'_>,
    bytes: &[u8],
    notes: &mut Diagnostics,
) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))
        .map_err(|_| unreadable(request.path, "it is no workbook, or is damaged or encrypted"))?;
    let name = choose_sheet(sink, &workbook, notes)?;
    let mut grid = cells(sink, &mut workbook, &name)?;
    grid.retain(|&line, _| line as usize > options.skip.unwrap_or(0));
    let Some(columns) = header(sink, &mut grid, &name, notes)? else { return Ok(()) };
    let (mut row, mut meter) = (Row::default(), request.budget.meter());
    for (&line, cells) in &grid {
        meter.tick()?;
        row.add(sink, line, |at| Ok(cells.get(&columns[at]).map_or(Value::Empty, value)));
        if sink.has_given_up() {
            break;
        }
    }
    Ok(())
}

fn choose_sheet(
    sink: &Sink<'_>,
    workbook: &Workbook<'_>,
    notes: &mut Diagnostics,
) -> Result<String, Diagnostic> {
    let (file, sheets) = (sink.request.name(), workbook.sheets_metadata());
    let names: Vec<&str> = sheets.iter().map(|sheet| &*sheet.name).collect();
    let Some((wanted, label)) = &sink.options.sheet else {
        let mut shown = sheets
            .iter()
            .filter(|it| it.typ == SheetType::WorkSheet && it.visible == SheetVisible::Visible);
        let first =
            shown.next().ok_or_else(|| unreadable(sink.request.path, "it shows no sheet"))?;
        if shown.next().is_some() {
            let message = format!(
                "{file} has the sheets {}, and only `{}` is read",
                list(&names),
                shorten(&first.name)
            );
            let label = sink.request.source.label(sink.request.directive.path_span.clone());
            notes.push(
                Diagnostic::warning("first-sheet", message)
                    .at(label)
                    .with_hint("`sheet=` chooses one"),
            );
        }
        return Ok(first.name.clone());
    };
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1);
    let found =
        matches(wanted, &names).first().copied().or_else(by_number).and_then(|at| names.get(at));
    found.map(|name| name.to_string()).ok_or_else(|| {
        let message =
            format!("{file} has no sheet `{}`; its sheets are {}", shorten(wanted), list(&names));
        Diagnostic::error("unknown-sheet", message).at(label.clone())
    })
}

fn cells(sink: &Sink<'_>, workbook: &mut Workbook<'_>, name: &str) -> Result<Grid, Error> {
    let (mut grid, mut meter) = (Grid::new(), sink.request.budget.meter());
    let mut add = |(row, column): (u32, u32), data: Data| {
        if !matches!(value(&data), Value::Empty) {
            grid.entry(row.saturating_add(1)).or_default().insert(column as usize, data);
        }
        meter.advance(4)
    };
    let failure = |cause: &dyn std::fmt::Display| unreadable(sink.request.path, cause);
    // A whole range has room for every cell between its corners, however far apart those are.
    if let Sheets::Xlsx(workbook) = workbook {
        let mut reader = workbook.worksheet_cells_reader(name).map_err(|cause| failure(&cause))?;
        while let Some(cell) = reader.next_cell().map_err(|cause| failure(&cause))? {
            add(cell.get_position(), cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(|cause| failure(&cause))?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            add((top + row as u32, left + column as u32), data.clone())?;
        }
    }
    Ok(grid)
}

/// Takes the header out, with any title above it, and returns the place of each wanted column.
/// `None` for an empty sheet.
fn header(
    sink: &Sink<'_>,
    grid: &mut Grid,
    sheet: &str,
    notes: &mut Diagnostics,
) -> Result<Option<Vec<usize>>, Error> {
    let Sink { request, options, .. } = *sink;
    let width =
        grid.values().filter_map(|cells| cells.keys().last()).max().map_or(0, |last| last + 1);
    let locate = |cells: &BTreeMap<usize, Data>| {
        let headings: Vec<_> =
            (0..width).map(|at| cells.get(&at).map_or(String::new(), Data::to_string)).collect();
        locate_all(
            &options.wanted,
            &headings,
            &format!("the sheet `{}` of {}", shorten(sheet), request.name()),
        )
    };
    let Some((&first, top)) = grid.first_key_value() else { return Ok(None) };
    let fitting = grid.iter().take(TITLE_ROWS).find(|(_, cells)| locate(cells).is_ok());
    let widest =
        || grid.iter().take(TITLE_ROWS).min_by_key(|(_, cells)| std::cmp::Reverse(cells.len()));
    let (&line, cells) = fitting.or_else(widest).unwrap_or((&first, top));
    let columns = locate(cells).map_err(Error::Input)?;
    if options.has_header() {
        if line > first {
            let message = format!("what stands above row {line} is left out as a title");
            let hint = format!("`skip={}` says so, without this message", line - 1);
            notes.push(
                Diagnostic::new(Severity::Note, "title", message)
                    .at(request.label(first))
                    .with_hint(hint),
            );
        }
        grid.retain(|&other, _| other > line);
    } else if options.header.is_none() {
        let is_text = |cells: &BTreeMap<usize, Data>| {
            cells.values().all(|data| matches!(data, Data::String(_)))
        };
        if is_text(top) && grid.values().nth(1).is_some_and(|second| !is_text(second)) {
            let warning = Diagnostic::warning(
                "undeclared-header",
                "this row looks like a header, but is read as a fact",
            );
            notes.push(
                warning
                    .at(request.label(first))
                    .with_hint("if it is one, add `header=true`; if not, `header=false`"),
            );
        }
    }
    Ok(Some(columns))
}

fn value(data: &Data) -> Value<'_> {
    match data {
        Data::Empty => Value::Empty,
        Data::Int(number) => Value::Integer(*number),
        Data::Float(number) => Value::Float(*number),
        Data::String(text) if text.trim().is_empty() => Value::Empty,
        Data::String(text) => Value::Text(text.trim().into()),
        Data::DateTime(time) if !time.is_duration() => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            let (date, clock) =
                (format!("{year:04}-{month:02}-{day:02}"), clock.trim_end_matches(".000"));
            let text = match time.as_f64() {
                days if days < 1.0 => clock.to_owned(),
                days if days.fract() == 0.0 => date,
                _ => format!("{date}T{clock}"),
            };
            Value::Text(text.into())
        }
        other => Value::Text(other.to_string().into()),
    }
}
