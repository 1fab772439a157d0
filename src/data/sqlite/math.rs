//! SQLite's math functions, which the `sqlite3` shell has and the bundled library lacks.

use std::f64::consts::PI;

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{Value, ValueRef};

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

/// These give an integer back as it is.
const ROUNDING: [(&str, Unary); 4] =
    [("ceil", f64::ceil), ("ceiling", f64::ceil), ("floor", f64::floor), ("trunc", f64::trunc)];

const UNARY: [(&str, Unary); 20] = [
    ("exp", f64::exp),
    ("ln", |x| positive(x).ln()),
    ("log", |x| positive(x).log10()),
    ("log10", |x| positive(x).log10()),
    ("log2", |x| positive(x).log2()),
    ("sqrt", f64::sqrt),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
    ("radians", f64::to_radians),
    ("degrees", f64::to_degrees),
];

const BINARY: [(&str, Binary); 5] = [
    ("pow", f64::powf),
    ("power", f64::powf),
    ("mod", |x, y| x % y),
    ("atan2", f64::atan2),
    ("log", |base, x| positive(x).ln() / positive(base.ln())),
];

/// SQLite makes NULL of a NaN, which is what its own functions give outside their domains.
pub(super) fn define(database: &mut Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_DETERMINISTIC | FunctionFlags::SQLITE_INNOCUOUS;
    for (name, round) in ROUNDING {
        database.create_scalar_function(name, 1, flags, move |call| {
            Ok(match call.get_raw(0) {
                ValueRef::Integer(number) => Value::Integer(number),
                _ => Value::Real(round(argument(call, 0))),
            })
        })?;
    }
    for (name, apply) in UNARY {
        database
            .create_scalar_function(name, 1, flags, move |call| Ok(apply(argument(call, 0))))?;
    }
    for (name, apply) in BINARY {
        database.create_scalar_function(name, 2, flags, move |call| {
            let (x, y) = (argument(call, 0), argument(call, 1));
            // `powf` would give 1 for NaN to the power of 0.
            Ok((!x.is_nan() && !y.is_nan()).then(|| apply(x, y)))
        })?;
    }
    database.create_scalar_function("pi", 0, flags, |_| Ok(PI))
}

/// NaN for what is neither a number nor the text of one.
fn argument(call: &Context<'_>, at: usize) -> f64 {
    let parse = |text: &[u8]| crate::program::numeric_value(std::str::from_utf8(text).ok()?.trim());
    match call.get_raw(at) {
        ValueRef::Integer(number) => number as f64,
        ValueRef::Real(number) => number,
        ValueRef::Text(text) => parse(text).unwrap_or(f64::NAN),
        ValueRef::Null | ValueRef::Blob(_) => f64::NAN,
    }
}

fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { f64::NAN }
}
