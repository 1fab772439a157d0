//! Answers as rows, as columns, and as an Arrow stream.

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, Float64Array, LargeStringArray, RecordBatch, RecordBatchIterator};
use dubito::{AnswerRef, Answers, Goal, Method, WhatIf};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::report::{Content, Report};
use crate::work::Bounds;

const NUMBERS: [&str; 5] = ["belief_low", "belief_high", "doubt_low", "doubt_high", "error"];

/// The fields of `dubito.answers.Answer`, in order.
pub(crate) type Row = (String, String, Vec<String>, [f64; 2], [f64; 2], f64, Option<&'static str>);

/// An answer before and after, with the word for its change.
type Compared = (Row, Row, String);

fn method(answer: AnswerRef<'_>) -> Option<&'static str> {
    answer.method().map(|method| if method == Method::Sample { "sampled" } else { "exact" })
}

pub(crate) fn row(answer: AnswerRef<'_>) -> Row {
    let (args, level) = (answer.args().map(str::to_owned).collect(), answer.confidence());
    (
        answer.to_string(),
        answer.predicate().to_owned(),
        args,
        level.belief(),
        level.doubt(),
        answer.error(),
        method(answer),
    )
}

fn number(answer: AnswerRef<'_>, at: usize) -> f64 {
    let level = answer.confidence();
    [level.belief(), level.doubt()]
        .as_flattened()
        .get(at)
        .copied()
        .unwrap_or_else(|| answer.error())
}

/// Where a column of text comes from.
#[derive(Clone, Copy)]
enum Text {
    Predicate,
    Argument(usize),
    Method,
}

impl Text {
    fn of(self, answer: AnswerRef<'_>) -> Option<&str> {
        match self {
            Text::Predicate => Some(answer.predicate()),
            Text::Argument(at) => answer.args().nth(at),
            Text::Method => method(answer),
        }
    }
}

#[pyclass(frozen, module = "dubito._native")]
pub(crate) struct Listing {
    answers: Answers,
    /// The columns before the numbers.
    texts: Vec<(String, Text)>,
}

impl Listing {
    /// One goal gives a column for each of its variables, and several give one for each argument.
    pub(crate) fn new(answers: Answers, goals: &[Goal]) -> Self {
        let numbered = |at: usize| (format!("arg{}", at + 1), Text::Argument(at));
        let mut texts: Vec<(String, Text)> = Vec::new();
        if let [goal] = goals {
            for (at, (constant, name)) in goal.args().zip(goal.names()).enumerate() {
                let column =
                    name.map_or_else(|| numbered(at), |name| (name.to_owned(), Text::Argument(at)));
                if constant.is_none() && texts.iter().all(|(other, _)| *other != column.0) {
                    texts.push(column);
                }
            }
        } else {
            let arity = answers.iter().map(|answer| answer.args().len()).max().unwrap_or(0);
            texts.extend(
                [("predicate".to_owned(), Text::Predicate)]
                    .into_iter()
                    .chain((0..arity).map(numbered)),
            );
        }
        texts.extend(answers.method().map(|_| ("method".to_owned(), Text::Method)));
        // The answers are put in order on first use, and that must happen on the pool.
        std::hint::black_box(answers.len());
        Self { answers, texts }
    }
}

#[pymethods]
impl Listing {
    fn __len__(&self) -> usize {
        self.answers.len()
    }

    fn row(&self, at: usize) -> Option<Row> {
        self.answers.get(at).map(row)
    }

    fn headings(&self) -> Vec<&str> {
        self.texts.iter().map(|(name, _)| &**name).collect()
    }

    fn left_out(&self) -> usize {
        self.answers.left_out()
    }

    fn report(&self) -> Report {
        Content::Answers(self.answers.clone()).into()
    }

    /// The table of a what-if, and its rows.
    fn against(&self, py: Python<'_>, before: &Self) -> PyResult<(Report, Vec<Compared>)> {
        Bounds::default().run(py, |_| {
            let what_if = WhatIf::new(&before.answers, &self.answers);
            let rows = what_if.iter().map(|(before, after, change)| {
                (row(before), row(after), format!("{change:?}").to_lowercase())
            });
            let rows = rows.collect();
            Ok((Content::WhatIf(what_if).into(), rows))
        })
    }

    /// The columns of text and those of numbers, each with its name.
    #[expect(clippy::type_complexity, reason = "it is the shape that Python gets")]
    fn columns(&self) -> (Vec<(&str, Vec<Option<&str>>)>, Vec<(&str, Vec<f64>)>) {
        let texts = self
            .texts
            .iter()
            .map(|(name, text)| (&**name, self.answers.iter().map(|it| text.of(it)).collect()));
        let numbers = (0..)
            .zip(NUMBERS)
            .map(|(at, name)| (name, self.answers.iter().map(|it| number(it, at)).collect()));
        (texts.collect(), numbers.collect())
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let batch = py.detach(|| {
            let texts = self.texts.iter().map(|(name, text)| {
                let cells: LargeStringArray =
                    self.answers.iter().map(|answer| text.of(answer)).collect();
                (&**name, Arc::new(cells) as ArrayRef)
            });
            let numbers = (0..).zip(NUMBERS).map(|(at, name)| {
                let cells = Float64Array::from_iter_values(
                    self.answers.iter().map(|answer| number(answer, at)),
                );
                (name, Arc::new(cells) as ArrayRef)
            });
            RecordBatch::try_from_iter_with_nullable(
                texts.chain(numbers).map(|(name, cells)| (name, cells, true)),
            )
        });
        let batch = batch.map_err(|cause| PyValueError::new_err(cause.to_string()))?;
        let reader = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(reader)),
            c"arrow_array_stream",
        )
    }
}
