//! Takes the columns of a data frame that a `#load` reads, and keeps a copy of those alone.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_cast::cast;
use arrow_pyarrow::FromPyArrow;
use arrow_schema::{ArrowError, DataType};
use dubito::{Table, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyList, PyString};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
enum Column {
    Integers(Vec<Option<i64>>),
    /// NaN for a null.
    Floats(Vec<f64>),
    /// All cells end to end, and where each ends.
    Texts(String, Vec<usize>),
    /// What it holds instead.
    Unreadable(String),
}

impl Column {
    fn texts<T: AsRef<str>>(cells: impl IntoIterator<Item = T>) -> Self {
        let mut text = String::new();
        let end = |cell: T| {
            text.push_str(cell.as_ref());
            text.len()
        };
        let ends = cells.into_iter().map(end).collect();
        Self::Texts(text, ends)
    }

    fn of(parts: &[ArrayRef], kind: &DataType) -> Result<Self, ArrowError> {
        let all_as =
            |kind| parts.iter().map(|part| cast(part, kind)).collect::<Result<Vec<_>, _>>();
        Ok(match kind {
            DataType::Dictionary(_, values) => Self::of(&all_as(values)?, values)?,
            DataType::Float64 => {
                let cells = parts.iter().flat_map(|part| part.as_primitive::<Float64Type>());
                Self::Floats(cells.map(|cell| cell.unwrap_or(f64::NAN)).collect())
            }
            _ if kind.is_integer() && *kind != DataType::UInt64 => {
                let parts = all_as(&DataType::Int64)?;
                Self::Integers(
                    parts.iter().flat_map(|part| part.as_primitive::<Int64Type>()).collect(),
                )
            }
            _ if kind.is_nested() => Self::Unreadable("several values".to_owned()),
            _ => {
                let parts = all_as(&DataType::LargeUtf8)?;
                let cells = parts
                    .iter()
                    .flat_map(|part| part.as_string::<i64>())
                    .map(Option::unwrap_or_default);
                match kind {
                    // By way of its shortest digits, a narrow 0.1 stays 0.1.
                    _ if kind.is_floating() => {
                        Self::Floats(cells.map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
                    }
                    _ if kind.is_numeric() => {
                        Self::texts(cells.map(|cell| match cell.contains('.') {
                            true => cell.trim_end_matches('0').trim_end_matches('.'),
                            false => cell,
                        }))
                    }
                    _ => Self::texts(cells),
                }
            }
        })
    }
}

#[derive(Debug)]
struct Columns {
    headings: Vec<String>,
    rows: usize,
    /// The frame's own memory, which its owner may change once it is let go.
    batches: Mutex<Vec<RecordBatch>>,
    copies: Vec<OnceLock<Column>>,
}

impl Columns {
    #[cold]
    fn copy(&self, at: usize) -> Column {
        let batches = self.batches.lock().unwrap_or_else(PoisonError::into_inner);
        let parts: Vec<_> = batches.iter().map(|batch| batch.column(at).clone()).collect();
        let kind = parts.first().map_or(&DataType::Null, |part| part.data_type());
        let with_zone = matches!(kind, DataType::Timestamp(_, Some(_)));
        let column = match kind {
            // The instant is the same in every zone, and is written in UTC.
            DataType::Timestamp(unit, _) if with_zone => {
                let plain = DataType::Timestamp(*unit, None);
                let parts = parts.iter().map(|part| cast(&cast(part, &DataType::Int64)?, &plain));
                parts.collect::<Result<Vec<_>, _>>().and_then(|parts| Column::of(&parts, &plain))
            }
            _ => Column::of(&parts, kind),
        };
        column.unwrap_or_else(|_| Column::Unreadable(format!("a value of the type {kind}")))
    }
}

impl Table for Columns {
    fn headings(&self) -> Vec<String> {
        self.headings.clone()
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn value(&self, row: usize, at: usize) -> Result<Value<'_>, String> {
        let value = match self.copies[at].get_or_init(|| self.copy(at)) {
            Column::Integers(cells) => {
                cells.get(row).map(|cell| cell.map_or(Value::Empty, Value::Integer))
            }
            Column::Floats(cells) => cells.get(row).copied().map(Value::Float),
            Column::Texts(text, ends) => ends.get(row).and_then(|&end| {
                let start = row.checked_sub(1).map_or(0, |before| ends[before]);
                Some(Value::Text(text.get(start..end)?.into()))
            }),
            Column::Unreadable(kind) => return Err(kind.clone()),
        };
        value.ok_or_else(|| "nothing, since the column is too short".to_owned())
    }
}

#[pyclass(frozen, module = "dubito._native")]
pub(crate) struct Frame(Arc<Columns>);

impl Frame {
    fn with(
        headings: Vec<String>,
        rows: usize,
        batches: Vec<RecordBatch>,
        mut copies: Vec<Option<Column>>,
    ) -> Self {
        copies.resize_with(headings.len(), || None);
        let copies = copies.into_iter().map(|copy| copy.map_or_else(OnceLock::new, OnceLock::from));
        Self(Arc::new(Columns {
            headings,
            rows,
            batches: batches.into(),
            copies: copies.collect(),
        }))
    }

    pub(crate) fn table(&self) -> Arc<dyn Table> {
        self.0.clone()
    }
}

/// The text of the constant that a Python value stands for.
fn constant(value: &Bound<'_, PyAny>) -> PyResult<String> {
    let float = value.cast::<PyFloat>().ok().map(|float| float.value());
    Ok(match float {
        _ if value.is_none() => String::new(),
        Some(number) if number.is_nan() => String::new(),
        Some(number) if number.fract() == 0.0 && number.abs() < 1e21 => {
            (number as i128).to_string()
        }
        Some(number) => format!("{number:?}"),
        None if value.is_instance_of::<PyBool>() => value.is_truthy()?.to_string(),
        None => value.str()?.extract()?,
    })
}

#[pymethods]
impl Frame {
    /// Restores a pickled one.
    #[new]
    fn new(state: &[u8]) -> PyResult<Self> {
        let (headings, rows, copies) = postcard::from_bytes(state)
            .map_err(|cause| PyValueError::new_err(cause.to_string()))?;
        Ok(Self::with(headings, rows, Vec::new(), copies))
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>,)> {
        let copies: Vec<_> = self.0.copies.iter().map(OnceLock::get).collect();
        let state = postcard::to_allocvec(&(&self.0.headings, self.0.rows, copies));
        Ok((PyBytes::new(py, &state.map_err(|cause| PyValueError::new_err(cause.to_string()))?),))
    }

    #[staticmethod]
    fn from_arrow(stream: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (batches, schema) = arrow_pyarrow::Table::from_pyarrow_bound(stream)?.into_inner();
        let headings = schema.fields().iter().map(|field| field.name().clone()).collect();
        Ok(Self::with(
            headings,
            batches.iter().map(RecordBatch::num_rows).sum(),
            batches,
            Vec::new(),
        ))
    }

    #[staticmethod]
    fn from_lists(headings: Vec<String>, lists: Vec<Bound<'_, PyList>>) -> PyResult<Self> {
        let copy = |list: &Bound<'_, PyList>| {
            Ok(Some(Column::texts(
                list.iter().map(|value| constant(&value)).collect::<PyResult<Vec<_>>>()?,
            )))
        };
        let rows = lists.iter().map(|list| list.len()).max().unwrap_or(0);
        Ok(Self::with(headings, rows, Vec::new(), lists.iter().map(copy).collect::<PyResult<_>>()?))
    }

    #[staticmethod]
    fn constant<'py>(value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyString>> {
        Ok(PyString::new(value.py(), &constant(value)?))
    }

    fn headings(&self) -> Vec<String> {
        self.0.headings.clone()
    }

    /// Lets the frame's own memory go.
    fn release(&self) {
        self.0.batches.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }
}
