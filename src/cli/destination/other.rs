//! The counterpart of `unix`, for systems with no names for streams, no owners and no signals.

use std::fs::{File, Metadata};

use super::Destination;

pub(super) fn identity(_: &Destination) -> Option<(u64, u64)> {
    None
}

pub(super) fn imitate(old: &Metadata, new: &File) -> bool {
    new.set_permissions(old.permissions()).is_ok()
}

pub(super) fn abandon_on_signals() {}
