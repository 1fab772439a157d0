//! Makes cells of values that have a type, for tables in memory and for the formats that have
//! types.

use std::borrow::Cow;
use std::fmt;

use rayon::prelude::*;

use super::cell::Cell;
use super::columns::locate_all;
use super::sink::Sink;
use crate::diagnostic::{Diagnostic, Error};
use crate::tuning::PARALLEL_ROWS;

/// What one cell of a [`Table`] holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Nothing, as in an empty cell of a file.
    Empty,
    /// The constant with this text.
    Text(Cow<'a, str>),
    /// The constant with these digits.
    Integer(i64),
    /// A whole one is an integer, and NaN is empty.
    Float(f64),
}

/// Rows in memory, which `#load` can read [under a name](crate::ProgramBuilder::table).
pub trait Table: fmt::Debug + Send + Sync {
    /// The name of each column.
    fn headings(&self) -> Vec<String>;

    /// How many rows there are.
    fn rows(&self) -> usize;

    /// A cell, with both counted from 0. The error says what it holds instead, such as `a list`.
    fn value(&self, row: usize, column: usize) -> Result<Value<'_>, String>;
}

impl Value<'_> {
    /// The float that has the shortest digits of a narrow one, so that 0.1 stays 0.1.
    #[cfg(feature = "parquet")]
    pub(super) fn narrow(number: f32) -> Self {
        Self::Float(ryu::Buffer::new().format(number).parse().unwrap_or(f64::NAN))
    }
}

/// The wanted cells of the row in hand.
#[derive(Default)]
pub(super) struct Row {
    text: String,
    /// Where each ends, and whether it is a number.
    ends: Vec<(usize, bool)>,
}

impl Row {
    #[inline]
    fn push(&mut self, value: &Value<'_>, keeps_point: bool) {
        match *value {
            Value::Text(ref text) => self.text.push_str(text),
            Value::Integer(number) => self.text.push_str(itoa::Buffer::new().format(number)),
            Value::Float(number)
                if !keeps_point && number.fract() == 0.0 && number.abs() < 1e21 =>
            {
                self.text.push_str(itoa::Buffer::new().format(number as i128));
            }
            Value::Float(number) if !number.is_nan() => {
                self.text.push_str(ryu::Buffer::new().format(number))
            }
            Value::Float(_) | Value::Empty => {}
        }
        self.ends.push((self.text.len(), !matches!(value, Value::Text(_))));
    }

    /// Makes a fact of the value in each wanted column, or reports why it cannot.
    #[inline]
    pub(super) fn add<'v>(
        &mut self,
        sink: &mut Sink<'_>,
        line: u32,
        mut value: impl FnMut(usize) -> Result<Value<'v>, String>,
    ) {
        let (options, request) = (sink.options, sink.request);
        self.text.clear();
        self.ends.clear();
        for (at, wanted) in options.wanted.iter().enumerate() {
            match value(at) {
                Ok(value) => self.push(&value, options.integers == Some(false)),
                Err(kind) => {
                    let message =
                        format!("the cell in {} holds {kind}, not text or a number", wanted.column);
                    return sink
                        .reject(Diagnostic::error("bad-cell", message), request.label(line));
                }
            }
        }
        let cell = |at: usize| {
            let start = at.checked_sub(1).map_or(0, |before| self.ends[before].0);
            Cell { text: &self.text[start..self.ends[at].0], is_number: self.ends[at].1 }
        };
        if let Err(fault) = sink.row(line, cell) {
            sink.reject(fault.error, request.label(line));
        }
    }
}

/// A row's number, from 1, stands for its line.
pub(super) fn read(whole: &mut Sink<'_>, table: &dyn Table) -> Result<(), Error> {
    let (Sink { request, options, .. }, count) = (&*whole, table.rows());
    let (request, columns) =
        (*request, locate_all(&options.wanted, &table.headings(), &request.name()));
    let columns = columns.map_err(Error::Input)?;
    whole.prepare(count)?;
    let size = count.div_ceil(rayon::current_num_threads()).max(PARALLEL_ROWS);
    let mut later: Vec<_> = (1..count.div_ceil(size)).map(|_| whole.sibling()).collect();
    rayon::iter::once(&mut *whole).chain(&mut later).enumerate().try_for_each(|(part, sink)| {
        let (mut cells, mut meter) = (Row::default(), request.budget.meter());
        for row in (part * size..count).take(size) {
            meter.tick()?;
            cells.add(sink, row as u32 + 1, |at| table.value(row, columns[at]));
            if sink.has_given_up() {
                break;
            }
        }
        Ok::<_, Error>(())
    })?;
    later.into_iter().try_for_each(|part| whole.append(part))
}
