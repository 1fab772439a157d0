//! Tables whose columns line up on a terminal.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::escape;
use super::style::{Style, Tone};

/// A longer cell pushes the rest of its own row along instead of widening every row.
const WIDEST_COLUMN: usize = 100;
const GUTTER: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Align {
    Left,
    Right,
}

/// The cells of one row. One value is reused for all rows, so a row costs no allocation.
#[derive(Debug, Default)]
pub(crate) struct Row {
    text: String,
    /// Where each cell ends in `text`, its width and its tone.
    cells: Vec<(usize, usize, Tone)>,
}

impl Row {
    /// Appends a cell. Control characters in it are spelt out.
    pub(crate) fn cell(&mut self, tone: Tone, content: impl Display) -> &mut Self {
        let start = self.text.len();
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{content}");
        let cell = &self.text[start..];
        let width = if cell.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            cell.len()
        } else {
            let safe = escape::printable(cell).into_owned();
            self.text.replace_range(start.., &safe);
            safe.width()
        };
        self.cells.push((self.text.len(), width, tone));
        self
    }

    fn refill(&mut self, fill: impl FnOnce(&mut Self)) {
        self.text.clear();
        self.cells.clear();
        fill(self);
    }

    /// Lays the cells out in `line`, with no spaces at its end.
    fn lay_out(&self, line: &mut String, columns: &[(usize, Align)], style: Style) {
        line.clear();
        let (mut start, mut pending) = (0, 0);
        for (&(end, width, tone), &(column, align)) in self.cells.iter().zip(columns) {
            let slack = column.saturating_sub(width);
            let before = if align == Align::Right { slack } else { 0 };
            pending += before;
            if end > start {
                line.extend(std::iter::repeat_n(' ', std::mem::take(&mut pending)));
                if style.colour {
                    let _ = write!(line, "{}", style.paint(tone, &self.text[start..end]));
                } else {
                    line.push_str(&self.text[start..end]);
                }
            }
            pending += slack - before + GUTTER;
            start = end;
        }
        line.push('\n');
    }
}

/// Writes a line of headings and `rows` rows. `fill` is called twice for each row, to measure it
/// and to write it, so a table of any length is never held in memory.
pub(crate) fn write(
    out: &mut dyn Write,
    style: Style,
    headings: &[(&str, Align)],
    rows: usize,
    fill: impl Fn(usize, &mut Row),
) -> io::Result<()> {
    let mut columns: Vec<_> = headings.iter().map(|&(text, align)| (text.width(), align)).collect();
    let (mut row, mut line) = (Row::default(), String::new());
    for index in 0..rows {
        row.refill(|row| fill(index, row));
        for ((column, _), &(_, width, _)) in columns.iter_mut().zip(&row.cells) {
            if width <= WIDEST_COLUMN {
                *column = width.max(*column);
            }
        }
    }
    row.refill(|row| {
        for (heading, _) in headings {
            row.cell(Tone::Strong, heading);
        }
    });
    row.lay_out(&mut line, &columns, style);
    out.write_all(line.as_bytes())?;
    (0..rows).try_for_each(|index| {
        row.refill(|row| fill(index, row));
        row.lay_out(&mut line, &columns, style);
        out.write_all(line.as_bytes())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_whatever_the_script() {
        let rows = [("東京", 5, ""), ("a\tb", 120, "x")];
        let headings = [("name", Align::Left), ("n", Align::Right), ("note", Align::Left)];
        let mut out = Vec::new();
        write(&mut out, Style::default(), &headings, rows.len(), |index, row| {
            let (name, n, note) = rows[index];
            row.cell(Tone::Plain, name).cell(Tone::Good, n).cell(Tone::Plain, note);
        })
        .unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), "name    n  note\n東京    5\na\\tb  120  x\n");
    }
}
