//! Python objects as the blackbox and the observer of a run.

use std::time::{Duration, Instant};

use pyo3::{intern, prelude::*};
use yurt::{Blackbox, Call, Error, Halt, Observer, Record, Reply, Solution, Solver, StopCode, StopReason};

use crate::{
    raised::Raised,
    setup::{Answer, Layout},
};

/// See `Pool` in `yurt/_pool.py`.
pub(crate) struct Pool {
    pub pool: Py<PyAny>,
    pub layout: Layout,
    pub raised: Raised,
}

impl Blackbox for Pool {
    fn evaluate(&mut self, calls: &[Call], deliver: &mut dyn FnMut(usize, Reply)) -> Result<(), Halt> {
        self.round(calls, |(index, answer)| deliver(index, self.layout.reply(&calls[index].x, answer)))
    }
}

impl Pool {
    /// Makes the `solver`'s run, with the values that follow each answer's objective as a simulator's outputs.
    pub fn simulate(&self, solver: Solver<'_>) -> Result<Solution, Error> {
        solver.simulate_rounds(&mut |calls, deliver| {
            self.round(calls, |(index, answer)| match answer {
                Answer::Values(_, outputs) => deliver(index, Ok(outputs)),
                Answer::Failure(cause) => deliver(index, Err(cause)),
            })
        })
    }

    /// Has Python answer `calls`. The index of a call's scenario follows its variables, and then its seed.
    fn round(&self, calls: &[Call], mut pass_on: impl FnMut((usize, Answer))) -> Result<(), Halt> {
        // The GIL is given back before each delivery, which may wait for the disk.
        let result = (0..calls.len()).try_for_each(|answered| {
            let next = self.raised.attempt(|py| {
                let pool = self.pool.bind(py);
                if answered == 0 {
                    let point = |call: &Call| {
                        let conditions = call
                            .scenario
                            .map(|index| index as f64)
                            .into_iter()
                            .chain(call.seed.map(f64::from));
                        call.x.iter().copied().chain(conditions).collect()
                    };
                    let points: Vec<Vec<f64>> = calls.iter().map(point).collect();
                    pool.call_method1(intern!(py, "begin"), (points,))?;
                }
                pool.call_method0(intern!(py, "next_answer"))?.extract()
            });
            next.map(&mut pass_on)
        });
        if result.is_err() {
            // Only a second Ctrl-C makes this fail, and the first is on its way already.
            let rest = Python::attach(|py| self.pool.bind(py).call_method0("abandon")?.extract::<Vec<_>>());
            rest.into_iter().flatten().for_each(pass_on);
        }
        result
    }
}

/// See `Watcher` in `yurt/_watcher.py`.
pub(crate) struct Watcher {
    pub watcher: Option<Py<PyAny>>,
    pub raised: Raised,
    /// When a replay last looked for Ctrl-C.
    pub listened: Instant,
}

impl Observer for Watcher {
    fn evaluated(&mut self, record: &Record, best: Option<&Record>) -> Result<(), Halt> {
        let (Some(watcher), Some(best)) = (&self.watcher, best) else { return Ok(()) };
        let state = (record.call.number, &best.call.x, best.objective(), best.violation, best.feasible);
        if self.raised.attempt(|py| watcher.bind(py).call1(state)?.is_truthy())? {
            return Err(StopReason::new(StopCode::Interrupted, "the callback ended the run").into());
        }
        Ok(())
    }

    /// Python notices Ctrl-C when it runs, which it does not during a replay.
    fn replayed(&mut self, _: &Record) -> Result<(), Halt> {
        if self.listened.elapsed() < Duration::from_millis(50) {
            return Ok(());
        }
        self.listened = Instant::now();
        self.raised.attempt(|py| py.check_signals())
    }
}
