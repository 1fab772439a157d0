//! Turns a panic of another crate's reader, on a damaged file, into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::bytes::unreadable;
use super::sink::Sink;
use crate::diagnostic::Error;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn guarded(
    sink: &mut Sink<'_>,
    read: impl FnOnce(&mut Sink<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    // The library never prints, so the hook is kept from these panics and from no others.
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual(info);
            }
        }));
    });
    let (path, before) = (sink.request.path, IS_GUARDED.replace(true));
    let result = panic::catch_unwind(AssertUnwindSafe(|| read(sink)));
    IS_GUARDED.set(before);
    result.unwrap_or_else(|_| {
        Err(unreadable(path, "it is damaged, or has a kind of value that cannot be read").into())
    })
}
