//! The stops that do not depend on evaluations, and so may come at any moment.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use crate::{Options, StopCode, StopReason};

#[derive(Clone)]
pub(crate) struct Clock {
    began: Instant,
    max_seconds: Option<f64>,
    interrupt: Arc<AtomicBool>,
}

impl Clock {
    pub fn start(options: &Options) -> Self {
        Self {
            began: Instant::now(),
            max_seconds: options.stop.max_seconds,
            interrupt: options.interrupt.clone(),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Ends a run whose time is up.
    pub fn check_time(&self) -> Result<(), StopReason> {
        if let Some(limit) = self.max_seconds
            && let elapsed = self.seconds()
            && elapsed >= limit
        {
            let message = format!("{elapsed:.2} s have passed, and stop.max_seconds = {limit}");
            return Err(StopReason::new(StopCode::MaxSeconds, message));
        }
        Ok(())
    }

    /// Ends a run that is interrupted, or whose time is up.
    pub fn check(&self) -> Result<(), StopReason> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(StopReason::interrupted());
        }
        self.check_time()
    }
}
