//! Chooses the separator of a file, from what is stated or from how well each fits its first rows.

use super::sample::Sample;
use super::split::Records;
use crate::data::columns::Column;
use crate::data::options::Options;
use crate::data::request::Request;
use crate::data::separator::Separator;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};

/// The first records of the file, under the separator that fits them best.
pub(super) fn sample<'t>(
    request: &'t Request<'t>,
    options: &'t Options,
    start: Records<'t>,
    notes: &mut Diagnostics,
) -> Result<Sample<'t>, Diagnostic> {
    let under = |separator| Sample::new(request, options, Records { separator, ..start });
    let extension = request.extension(None);
    let is_one_column = options.wanted.iter().all(|wanted| wanted.column == Column::Numbered(0));
    let fallback = under(if extension == "tsv" { Separator::TAB } else { Separator::COMMA });
    // A list of names has spaces too.
    let is_list = fallback.header.is_some_and(|header| header.names == options.names().count())
        || is_one_column && matches!(&*extension, "csv" | "tsv");
    let is_candidate = |table: &Sample<'_>| {
        table.is_table()
            && (table.separator != Separator::Spaces || !is_list && !table.has_stray_separators())
    };
    let (mut tables, spaces_fit_too) =
        fittest(Separator::usual().map(under).filter(is_candidate).collect());

    let ambiguity = |severity: Severity, chosen: &Sample<'_>, other: Separator| {
        let (name, one) = (request.name(), chosen.separator);
        let is_read = severity != Severity::Error;
        let reading = if is_read { format!("; it is read with {one}") } else { String::new() };
        let message =
            format!("the separator of {name} is ambiguous: both {one} and {other} fit{reading}");
        let labels = chosen.regular().take(1).map(|row| chosen.label(row)).collect();
        Diagnostic { labels, ..Diagnostic::new(severity, "ambiguous-delimiter", message) }
            .with_hint(format!("say which, with `delimiter={one}` or `delimiter={other}`"))
    };
    match &tables[..] {
        [first, second, ..] => return Err(ambiguity(Severity::Error, first, second.separator)),
        [only]
            if only.separator == Separator::Spaces
                && is_one_column
                && !only.has_numeric_column() =>
        {
            return Err(ambiguity(Severity::Error, only, Separator::None));
        }
        // The name of a CSV file speaks for a comma or a semicolon.
        [only] if spaces_fit_too && (extension != "csv" || only.separator == Separator::PIPE) => {
            notes.push(ambiguity(Severity::Warning, only, Separator::Spaces));
        }
        _ => {}
    }
    Ok(tables.pop().unwrap_or(fallback))
}

/// The tables that fit best, and whether one split at spaces gave way to them without fitting
/// worse. `tables` are in the order of [`Separator::usual`].
fn fittest<'t>(mut tables: Vec<Sample<'t>>) -> (Vec<Sample<'t>>, bool) {
    let best = tables.iter().map(Sample::fitness).max();
    tables.retain(|table| Some(table.fitness()) == best);
    if tables.first().is_some_and(|table| table.separator == Separator::TAB) {
        tables.truncate(1);
    }
    if tables.iter().any(|table| table.separator != Separator::COMMA && table.explains_commas()) {
        tables.retain(|table| table.separator != Separator::COMMA);
    }
    let spaces_fit_too =
        tables.len() > 1 && tables.pop_if(|table| table.separator == Separator::Spaces).is_some();
    let fewest_titles = tables.iter().map(Sample::titles).min();
    tables.retain(|table| Some(table.titles()) == fewest_titles);
    (tables, spaces_fit_too)
}
