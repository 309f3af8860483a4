//! The libraries' `tracing` events, as records of Python's logger `yurt`.

use pyo3::prelude::*;
use tracing::{Dispatch, Event, Level, Metadata, Subscriber};
use tracing_subscriber::{
    fmt::{
        FormatFields,
        format::{DefaultFields, Writer},
    },
    layer::{Context, Layer, SubscriberExt},
};

use crate::raised::Raised;

/// The subscriber of one run, which passes on the events from Python's level `least` up.
pub(crate) fn dispatch(least: i32, raised: &Raised) -> Dispatch {
    Dispatch::new(tracing_subscriber::registry().with(Forward { least, raised: raised.clone() }))
}

struct Forward {
    least: i32,
    raised: Raised,
}

fn python_level(metadata: &Metadata<'_>) -> i32 {
    match *metadata.level() {
        Level::ERROR => 40,
        Level::WARN => 30,
        Level::INFO => 20,
        Level::DEBUG => 10,
        Level::TRACE => 5,
    }
}

impl<S: Subscriber> Layer<S> for Forward {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        python_level(metadata) >= self.least
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        let _ = DefaultFields::new().format_fields(Writer::new(&mut text), event);
        // Ctrl-C may be raised in any Python code, this too, and then ends the run.
        let _ = self.raised.attempt(|py| {
            let logger = py.import("logging")?.call_method1("getLogger", ("yurt",))?;
            logger.call_method1("log", (python_level(event.metadata()), text)).map(drop)
        });
    }
}
