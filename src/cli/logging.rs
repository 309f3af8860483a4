//! The libraries' `tracing` events, as lines on standard error.

use std::fmt;

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::{
    filter::Targets,
    fmt::{FmtContext, FormatEvent, FormatFields, format::Writer},
    layer::SubscriberExt,
    registry::LookupSpan,
};

/// Shows warnings always, this crate's notes unless `quiet`, and more with each `verbose`.
pub(super) fn install(verbose: u8, quiet: bool) {
    let (own, others) = match verbose {
        0 if quiet => (Level::WARN, Level::WARN),
        0 => (Level::INFO, Level::WARN),
        1 => (Level::DEBUG, Level::DEBUG),
        _ => (Level::TRACE, Level::TRACE),
    };
    let filter = Targets::new().with_default(others).with_target("yurt::", own);
    let lines = tracing_subscriber::fmt::layer().log_internal_errors(false).with_writer(std::io::stderr);
    // A program that calls our `main` may have set a subscriber of its own.
    let _ = tracing::subscriber::set_global_default(
        tracing_subscriber::registry().with(lines.event_format(Plain)).with(filter),
    );
}

/// "warning: the message", in the manner of errors.
struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N>
    for Plain
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let label = match *event.metadata().level() {
            Level::ERROR => "error",
            Level::WARN => "warning",
            Level::INFO => "note",
            Level::DEBUG => "debug",
            Level::TRACE => "trace",
        };
        if event.metadata().target() != crate::run::nomad::DISPLAY {
            write!(writer, "{label}: ")?;
        }
        let mut fields = String::new();
        context.format_fields(Writer::new(&mut fields), event)?;
        writeln!(writer, "{}", super::shown(&fields))
    }
}
