//! Turns panics into messages. One that left the library would abort the host, whatever the host did about it.

use std::{
    cell::Cell,
    ffi::{CString, c_char},
    panic::{self, AssertUnwindSafe},
    ptr,
};

use crate::{abi::YurtError, ffi};

thread_local! {
    /// Where the last panic was raised, which its payload does not say.
    static PLACE: Cell<String> = const { Cell::new(String::new()) };
    /// The last message that the host was given.
    static MESSAGE: Cell<Option<CString>> = const { Cell::new(None) };
}

/// Lets the host report this library's panics. A loaded library has a standard library of its own, so the hook is
/// not the host's. With `RUST_BACKTRACE` set, panics are printed as well.
pub(super) fn quieten_panics() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
        let _ = PLACE.try_with(|last| last.set(place));
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            print(panic);
        }
    }));
}

#[inline]
pub(super) fn catch<R>(action: impl FnOnce() -> R) -> Result<R, String> {
    // After a panic the run ends, so no decision rests on a state that it left half changed.
    panic::catch_unwind(AssertUnwindSafe(action)).map_err(|payload| {
        let cause = match payload.downcast::<String>() {
            Ok(text) => *text,
            Err(other) => {
                let text = other.downcast_ref::<&str>().map_or("no message", |text| text).to_owned();
                // To drop a payload of unknown type could panic again.
                panic::catch_unwind(AssertUnwindSafe(|| drop(other))).unwrap_or_else(std::mem::forget);
                text
            }
        };
        format!("it panicked{}: {cause}", PLACE.try_with(Cell::take).unwrap_or_default())
    })
}

/// Runs the body of a function that the host calls.
#[inline]
pub(super) fn guard(action: impl FnOnce() -> Result<(), String>) -> YurtError {
    catch(action).flatten().map_or_else(|message| lend(&message), |()| ptr::null())
}

/// A copy of `message` that lasts until the next one on this thread.
pub(super) fn lend(message: &str) -> *const c_char {
    let message = ffi::c_string(message);
    let pointer = message.as_ptr();
    MESSAGE.try_with(|last| last.set(Some(message))).map_or(c"its thread is ending".as_ptr(), |()| pointer)
}
