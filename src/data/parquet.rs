//! Reads the wanted columns of a Parquet file. A row's number, from 1, stands for its line.

use parquet::basic::{LogicalType, TimeUnit};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::bytes::unreadable;
use super::columns::locate_all;
use super::sink::Sink;
use super::typed::{Row, Value};
use crate::diagnostic::Error;

pub(super) fn read(sink: &mut Sink<'_>, bytes: Vec<u8>) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    let failure = |cause: ParquetError| Error::from(unreadable(request.path, cause));
    let file = SerializedFileReader::new(::bytes::Bytes::from(bytes)).map_err(failure)?;
    let (schema, count) =
        (file.metadata().file_metadata().schema(), file.metadata().file_metadata().num_rows());
    let headings: Vec<&str> = schema.get_fields().iter().map(|field| field.name()).collect();
    let columns = locate_all(&options.wanted, &headings, &request.name()).map_err(Error::Input)?;
    // A directive with no columns still has a fact for each row.
    let mut read = if columns.is_empty() { vec![0] } else { columns.clone() };
    read.sort_unstable();
    read.dedup();
    let fields: Vec<_> =
        read.iter().filter_map(|&at| schema.get_fields().get(at).cloned()).collect();
    let projection = Type::group_type_builder(schema.name()).with_fields(fields.clone()).build();
    let places: Vec<usize> =
        columns.iter().map(|at| read.partition_point(|other| other < at)).collect();

    sink.prepare(count.try_into().unwrap_or(0))?;
    let (mut cells, mut meter) = (Row::default(), request.budget.meter());
    for (line, row) in
        (1..).zip(file.get_row_iter(Some(projection.map_err(failure)?)).map_err(failure)?)
    {
        meter.advance(4)?;
        let row = row.map_err(failure)?.into_columns();
        cells.add(sink, line, |at| value(&row[places[at]].1, &fields[places[at]]));
        if sink.has_given_up() {
            break;
        }
    }
    Ok(())
}

fn value<'f>(field: &'f Field, column: &Type) -> Result<Value<'f>, String> {
    let has_nanoseconds = || matches!(column.get_basic_info().logical_type_ref(), Some(LogicalType::Timestamp(it)) if it.unit == TimeUnit::NANOS);
    Ok(match *field {
        Field::Null => Value::Empty,
        Field::Str(ref text) => Value::Text(text.into()),
        Field::Bytes(ref bytes) => Value::Text(bytes.as_utf8().map_err(|_| "binary data")?.into()),
        Field::Long(time) if has_nanoseconds() => {
            moment(time.div_euclid(1_000_000_000), time.rem_euclid(1_000_000_000))
        }
        Field::TimestampMicros(time) => {
            moment(time.div_euclid(1_000_000), time.rem_euclid(1_000_000) * 1000)
        }
        Field::TimestampMillis(time) => {
            moment(time.div_euclid(1000), time.rem_euclid(1000) * 1_000_000)
        }
        Field::Long(number) => Value::Integer(number),
        Field::Int(number) => Value::Integer(number.into()),
        Field::Double(number) => Value::Float(number),
        Field::Float(number) => Value::narrow(number),
        Field::Float16(number) => Value::narrow(number.into()),
        Field::Decimal(_) => {
            let text = field.to_string();
            let is_fraction = text.contains('.');
            let digits =
                if is_fraction { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
            Value::Text(if digits.is_empty() { "0" } else { digits }.to_owned().into())
        }
        Field::Group(_) | Field::ListInternal(_) | Field::MapInternal(_) => {
            return Err("several values".to_owned());
        }
        _ => Value::Text(field.to_string().into()),
    })
}

/// As ISO 8601 writes it, with the fraction of a second in groups of three digits.
fn moment(seconds: i64, nanoseconds: i64) -> Value<'static> {
    let (day, time) = (Field::Date(seconds.div_euclid(86_400) as i32), seconds.rem_euclid(86_400));
    let clock =
        format!("{:02}:{:02}:{:02}.{nanoseconds:09}", time / 3600, time / 60 % 60, time % 60);
    Value::Text(format!("{day}T{}", clock.trim_end_matches("000").trim_end_matches('.')).into())
}
