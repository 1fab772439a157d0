//! Reads a Matrix Market file as three columns: the row and the column of each entry, from 1, and
//! its value.

use super::cell::whole_number;
use super::columns::locate_all;
use super::sink::Sink;
use super::typed::{Row, Value};
use crate::diagnostic::{Diagnostic, Error};

/// Some collections write the banner with one `%`.
pub(super) fn starts(text: &str) -> bool {
    let banner = text.strip_prefix("%%").or(text.strip_prefix('%')).and_then(|rest| rest.get(..12));
    banner.is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
}

pub(super) fn read(sink: &mut Sink<'_>, text: &str) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    let fault = |(line, content): (u32, &str), problem: String| {
        Error::from(Diagnostic::error("bad-matrix", problem).at(request.excerpt(line, content)))
    };
    let banner = text.lines().next().unwrap_or_default();
    let says = |word: &str| banner.to_lowercase().contains(word);
    let (is_dense, is_skew) = (says("array"), says("skew"));
    let is_mirrored = says("symmetric") || says("hermitian");
    if says("complex") {
        return Err(fault((1, banner), "the entries of this matrix are complex numbers".into()));
    }
    let headings = &["row", "column", "value"][..if says("pattern") { 2 } else { 3 }];
    let columns = locate_all(&options.wanted, headings, &request.name()).map_err(Error::Input)?;
    let mut lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty() && !line.trim().starts_with('%'));
    let size_line = lines.next().unwrap_or((1, banner));
    let size: Option<Vec<i64>> = size_line
        .1
        .split_whitespace()
        .map(|word| word.parse::<u32>().ok().map(i64::from))
        .collect();
    let (height, width, stated) = match (size.as_deref(), is_dense) {
        (Some(&[height, width, entries]), false) => (height, width, entries),
        (Some(&[side, _]), true) if is_mirrored => {
            (side, side, side.saturating_mul(side + if is_skew { -1 } else { 1 }) / 2)
        }
        (Some(&[height, width]), true) => (height, width, height.saturating_mul(width)),
        _ => return Err(fault(size_line, "this line should give the size of the matrix".into())),
    };
    // A dense matrix is listed column by column, and a mirrored one from the diagonal down.
    let top = |column: i64| if is_mirrored { column + i64::from(is_skew) } else { 1 };
    let mut places = (1..=width)
        .take(text.len())
        .flat_map(|column| (top(column)..=height).map(move |row| (row, column)));
    let (mut cells, mut count, mut meter) = (Row::default(), 0, request.budget.meter());
    for entry @ (line, content) in lines {
        meter.tick()?;
        let mut words = content.split_whitespace();
        let mut index = |end| words.next()?.parse().ok().filter(|index| (1..=end).contains(index));
        let place = if is_dense { places.next() } else { index(height).zip(index(width)) };
        let value = if headings.len() == 3 { words.next() } else { Some("") };
        let (Some((row, column)), Some(value), None) = (place, value, words.next()) else {
            return Err(fault(entry, format!("this is no entry of a {height} by {width} matrix")));
        };
        let whole = (options.integers != Some(false)).then(|| whole_number(value, Some(false)));
        let value = whole.flatten().unwrap_or_else(|| value.to_owned());
        let mut add = |ends: [i64; 2], value: &str| {
            cells.add(sink, line, |at| {
                Ok(ends
                    .get(columns[at])
                    .map_or(Value::Text(value.into()), |&end| Value::Integer(end)))
            });
        };
        // In a dense matrix a 0 stands for no entry.
        if !is_dense || value.parse() != Ok(0.0) {
            add([row, column], &value);
            match value.strip_prefix('-') {
                _ if !is_mirrored || row == column => {}
                _ if !is_skew => add([column, row], &value),
                Some(positive) => add([column, row], positive),
                None => add([column, row], &format!("-{value}")),
            }
        }
        count += 1;
        if sink.has_given_up() {
            return Ok(());
        }
    }
    match count == stated {
        true => Ok(()),
        false => Err(fault(
            size_line,
            format!("this line promises {stated} entries, but the file has {count}"),
        )),
    }
}
