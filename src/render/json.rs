//! The pieces that all JSON output shares.

use serde::{Serialize, Serializer};

use crate::confidence::{Confidence, Enclosure};

/// A number with every digit. Zero and one are written `0` and `1`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number(pub(crate) f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            0.0 => serializer.serialize_u8(0),
            1.0 => serializer.serialize_u8(1),
            x => serializer.serialize_f64(x),
        }
    }
}

/// The fields `belief` and `doubt`, and `error` when made from an [`Enclosure`].
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Level {
    belief: [Number; 2],
    doubt: [Number; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Number>,
}

impl From<Confidence> for Level {
    fn from(level: Confidence) -> Self {
        Self { belief: level.belief().map(Number), doubt: level.doubt().map(Number), error: None }
    }
}

impl From<Enclosure> for Level {
    fn from(enclosure: Enclosure) -> Self {
        Self { error: Some(Number(enclosure.error())), ..enclosure.lower.into() }
    }
}
