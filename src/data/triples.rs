//! Reads Turtle and N-Triples as three columns. A triple's line is the one on which its object
//! ends.

use hashbrown::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{Term, Triple};
use oxttl::TurtleParser;

use super::cell::whole_number;
use super::columns::locate_all;
use super::sink::Sink;
use super::typed::{Row, Value};
use crate::diagnostic::{Diagnostic, Error, Label};

/// The parser names each `[]` by 128 random bits, which take more hexadecimal digits than this.
const LONGEST_HEXADECIMAL_LABEL: usize = 20;

pub(super) fn read(sink: &mut Sink<'_>, text: &str) -> Result<(), Error> {
    let Sink { request, options, .. } = *sink;
    let columns = locate_all(&options.wanted, &["subject", "predicate", "object"], &request.name());
    let columns = columns.map_err(Error::Input)?;
    let mut parser = TurtleParser::new().lenient().low_level();
    let (mut row, mut unnamed, mut meter) =
        (Row::default(), HashMap::new(), request.budget.meter());
    let mut lines = (1..).zip(text.split_inclusive('\n')).peekable();
    while let Some((line, content)) = lines.next().filter(|_| !sink.has_given_up()) {
        parser.extend_from_slice(content.as_bytes());
        if lines.peek().is_none() {
            parser.end();
        }
        meter.advance(8)?;
        while let Some(parsed) = parser.parse_next().filter(|_| !sink.has_given_up()) {
            match parsed {
                Ok(Triple { subject, predicate, object }) => {
                    let keeps_point = options.integers == Some(false);
                    let terms = [subject.into(), predicate.into(), object]
                        .map(|it| constant(it, &mut unnamed, keeps_point));
                    row.add(sink, line, |at| Ok(Value::Text(terms[columns[at]].as_str().into())));
                }
                Err(cause) => {
                    let start = cause.location().start;
                    let label =
                        Label::new(request.name(), start.line as u32 + 1, start.column as u32 + 1);
                    let message = format!("this is not Turtle or N-Triples: {}", cause.message());
                    // What the parser says after a fault is mostly about that fault.
                    sink.reject(Diagnostic::error("bad-rdf", message), label);
                    return Ok(());
                }
            }
        }
    }
    Ok(())
}

fn constant(term: Term, unnamed: &mut HashMap<String, usize>, keeps_point: bool) -> String {
    match term {
        Term::NamedNode(iri) => iri.into_string(),
        Term::BlankNode(node) => {
            let (label, next) = (node.into_string(), unnamed.len() + 1);
            match label.len() > LONGEST_HEXADECIMAL_LABEL
                && label.bytes().all(|it| it.is_ascii_hexdigit())
            {
                true => format!("_:[{}]", unnamed.entry(label).or_insert(next)),
                false => format!("_:{label}"),
            }
        }
        Term::Literal(literal) => {
            let is_float = [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&literal.datatype());
            let whole =
                (is_float && !keeps_point).then(|| whole_number(literal.value(), Some(false)));
            whole.flatten().unwrap_or_else(|| literal.value().to_owned())
        }
    }
}
