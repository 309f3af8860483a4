//! The evaluation of a design in every scenario.
//!
//! The layers above see one evaluation, which costs a call for each scenario and has the number of the last of them.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::atomic::{AtomicBool, Ordering},
};

use yurt_config::Scenarios;
use yurt_core::{Answer, Call, Delivery, Executor, Halt, Reply};

use super::folder::{ScenarioCall, ScenarioLog};
use crate::error::interrupted;

/// Turns each design into its calls, keeps the workers busy with them, and puts their outputs together.
pub(crate) struct InScenarios<'a> {
    executor: &'a mut dyn Executor,
    scenarios: &'a Scenarios,
    workers: usize,
    interrupt: &'a AtomicBool,
    log: Option<ScenarioLog>,
    /// The designs that have been submitted and not delivered, by number, each with its finished calls.
    designs: BTreeMap<usize, (Call, Vec<Option<ScenarioCall>>)>,
    waiting: VecDeque<Call>,
    under_way: usize,
    /// Why calls could not be saved. Each message holds its row.
    unsaved: Vec<String>,
}

impl<'a> InScenarios<'a> {
    pub fn new(
        executor: &'a mut dyn Executor,
        scenarios: &'a Scenarios,
        workers: usize,
        interrupt: &'a AtomicBool,
        log: Option<ScenarioLog>,
    ) -> Self {
        let (designs, waiting, unsaved) = Default::default();
        Self { executor, scenarios, workers, interrupt, log, designs, waiting, under_way: 0, unsaved }
    }

    /// Delivers each design whose calls have all finished, and says whether there was one.
    fn deliver_whole(&mut self, deliver: &mut dyn FnMut(Delivery<'_>)) -> bool {
        let whole =
            Vec::from_iter(self.designs.extract_if(.., |_, (_, calls)| calls.iter().all(Option::is_some)));
        let is_any = !whole.is_empty();
        for (number, (_, calls)) in whole {
            let seconds = calls.iter().flatten().map(|call| call.seconds).sum();
            let outputs = |call: ScenarioCall| {
                let label = self.scenarios.label(call.scenario);
                call.outputs.map_err(|cause| format!("at {label} (call {}), {cause}", call.number))
            };
            let answer = match calls.into_iter().flatten().map(outputs).collect::<Result<Vec<_>, _>>() {
                Ok(outputs) => Answer::Outputs(outputs.concat()),
                Err(cause) => Answer::Reply(Reply::failed(cause)),
            };
            deliver(Delivery { number, answer, seconds, on_failure: &mut |_| () });
        }
        is_any
    }

    /// Gives the free workers calls, and takes in at least one that has finished.
    fn advance(&mut self) -> Result<(), Halt> {
        if self.unsaved.is_empty() && !self.interrupt.load(Ordering::Relaxed) {
            let batch =
                Vec::from_iter(self.waiting.drain(..self.waiting.len().min(self.workers - self.under_way)));
            self.under_way += batch.len();
            self.executor.submit(&batch);
        }
        self.executor.wait(&mut |Delivery { number, answer, seconds, on_failure }| {
            let Some((&last, (design, calls))) = self.designs.range_mut(number..).next() else { return };
            let mut outputs = match answer {
                Answer::Outputs(outputs) => Ok(outputs),
                Answer::Reply(reply) => Err(reply.values.err().unwrap_or_default()),
            };
            match &mut outputs {
                Err(cause) => on_failure(cause),
                // The design is likely to fail by it, when this call's folder would be gone.
                Ok(outputs) if outputs.iter().any(|output| !output.is_finite()) => {
                    on_failure(&mut String::new())
                }
                Ok(_) => {}
            }
            let call = ScenarioCall { number, scenario: calls.len() - 1 - (last - number), outputs, seconds };
            let saved = self.log.iter_mut().try_for_each(|log| log.append(design, &call));
            self.unsaved.extend(saved.err().map(|error| error.to_string()));
            let scenario = call.scenario;
            (calls[scenario], self.under_way) = (Some(call), self.under_way - 1);
        })
    }
}

impl Executor for InScenarios<'_> {
    fn submit(&mut self, designs: &[Call]) {
        let count = self.scenarios.count().unwrap_or(1);
        for design in designs {
            let calls = Vec::from_iter((0..count).map(|scenario| self.log.as_mut()?.take(design, scenario)));
            for scenario in (0..count).filter(|&scenario| calls[scenario].is_none()) {
                // A history that was edited by hand may give a design too low a number.
                let number = (design.number + 1 + scenario).saturating_sub(count);
                let mut call = Call::new(number, design.x.clone(), design.source.clone());
                (call.scenario, call.seed) = (Some(scenario), design.seed);
                self.waiting.push_back(call);
            }
            self.designs.insert(design.number, (design.clone(), calls));
        }
    }

    fn wait(&mut self, deliver: &mut dyn FnMut(Delivery<'_>)) -> Result<(), Halt> {
        while !self.deliver_whole(deliver) && !self.designs.is_empty() {
            let mut ending = self.advance();
            if self.under_way == 0 && !self.unsaved.is_empty() {
                ending = Err(Halt::external(std::mem::take(&mut self.unsaved).join("\n")));
            } else if self.under_way == 0 && self.interrupt.load(Ordering::Relaxed) {
                ending = ending.and(Err(interrupted()));
            }
            if ending.is_err() {
                self.deliver_whole(deliver);
                (self.designs, self.waiting, self.under_way) = Default::default();
                return ending;
            }
        }
        Ok(())
    }
}
