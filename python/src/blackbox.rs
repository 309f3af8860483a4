//! Python objects as the blackbox and the observer of a run.

use std::{
    collections::{BTreeMap, HashMap},
    time::{Duration, Instant},
};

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
    /// Makes the `solver`'s run.
    pub fn solve(&mut self, solver: Solver<'_>) -> Result<Solution, Error> {
        if !solver.is_asynchronous() {
            return solver.solve_with(self);
        }
        let mut points = HashMap::new();
        solver.solve_stream(&mut |calls, deliver| {
            points.extend(calls.iter().map(|call| (call.number, call.x.clone())));
            self.next(calls, true, |(number, answer)| {
                let Some(x) = points.remove(&number) else { return };
                deliver(number, self.layout.reply(&x, answer));
            })
        })
    }

    /// Makes the `solver`'s run, with the values that follow each answer's objective as a simulator's outputs.
    pub fn simulate(&self, solver: Solver<'_>) -> Result<Solution, Error> {
        let outputs = |answer| match answer {
            Answer::Values(_, outputs) => Ok(outputs),
            Answer::Failure(cause) => Err(cause),
        };
        if solver.is_asynchronous() {
            return solver.simulate_stream(&mut |calls, deliver| {
                self.next(calls, true, |(number, answer)| deliver(number, outputs(answer)))
            });
        }
        solver.simulate_rounds(&mut |calls, deliver| {
            self.round(calls, |(index, answer)| deliver(index, outputs(answer)))
        })
    }

    /// Has Python answer all of `calls`.
    fn round(&self, calls: &[Call], mut pass_on: impl FnMut((usize, Answer))) -> Result<(), Halt> {
        (0..calls.len())
            .try_for_each(|answered| self.next(if answered == 0 { calls } else { &[] }, false, &mut pass_on))
    }

    /// Has Python start `calls`, and answer one that is under way. Each is known by its number if it `overlaps` with
    /// earlier ones, and otherwise by its index. The index of a call's scenario follows its variables, and then its seed.
    fn next(
        &self,
        calls: &[Call],
        overlaps: bool,
        mut pass_on: impl FnMut((usize, Answer)),
    ) -> Result<(), Halt> {
        let point = |(index, call): (usize, &Call)| {
            let conditions =
                call.scenario.map(|index| index as f64).into_iter().chain(call.seed.map(f64::from));
            (
                if overlaps { call.number } else { index },
                Vec::from_iter(call.x.iter().copied().chain(conditions)),
            )
        };
        let next = self.raised.attempt(|py| {
            let pool = self.pool.bind(py);
            if !calls.is_empty() {
                let points = BTreeMap::from_iter(calls.iter().enumerate().map(point));
                pool.call_method1(intern!(py, "begin"), (points, overlaps))?;
            }
            pool.call_method0(intern!(py, "next_answer"))?.extract()
        });
        // The GIL is given back before each delivery, which may wait for the disk.
        let result = next.map(&mut pass_on);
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
