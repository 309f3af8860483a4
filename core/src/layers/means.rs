//! A random problem as a plain one. The later strategies and the views work on an evaluator of their own, whose
//! executor is a sampler on the run's. So they see one value at a point, and know nothing of seeds.

use std::cell::RefCell;

use crate::{
    Answer, BlackboxExecutor, Call, Error, Halt, Observer, Options, StopCode, StopReason,
    component::{
        Result, Task,
        sampling::{Means, Sampled, Solved},
    },
    evaluator::Evaluator,
    ledger::{Budget, Ledger},
};

/// Passes figures on to the run.
struct Relay<'a, 'b, 'run>(&'a RefCell<&'b mut Evaluator<'run>>);

impl Observer for Relay<'_, '_, '_> {
    fn published(&mut self, _: usize, component: &str, name: &str, value: f64) {
        self.0.borrow_mut().publish(component, name, value);
    }
}

/// Has `work` solve the `task` by these means, in the `run` that has these `options`.
pub(super) fn solve(
    run: &mut Evaluator<'_>,
    options: &Options,
    mut task: Task,
    Means { stop, is_single, sampler }: Means<'_>,
    work: impl FnOnce(&mut Evaluator<'_>, &Options, &Task) -> Result<StopReason>,
) -> Result<Solved> {
    (task.problem.stochastic, task.problem.scenarios) = (false, None);
    let mut options = Options { stop, workers: task.workers, earlier: Vec::new(), ..options.clone() };
    options.stop.max_evaluations = task.allowance.take();
    // The formulas of mean outputs are not the means of the formulas.
    let (formulas, views) = (run.formulas.filter(|formulas| is_single && !formulas.reads_seed()), run.views);
    let (run, mut halt) = (RefCell::new(run), None);
    let round = |calls: &[Call], deliver: &mut dyn FnMut(usize, Answer)| {
        let mut run = run.borrow_mut();
        let answers = sampler(*run, calls).map_err(|cause| {
            halt = Some(cause);
            Halt::from(StopReason::interrupted())
        })?;
        if answers.is_empty() {
            return Err(StopReason::new(StopCode::Exhausted, "the sampler has ended the work").into());
        }
        for (index, sampled) in answers.into_iter().enumerate() {
            let answer = match sampled {
                Sampled::Mean(reply) => Answer::Reply(reply),
                Sampled::Call(call) => match &run.entries()[call] {
                    entry if entry.outputs.is_empty() || formulas.is_none() => {
                        Answer::Reply(entry.record.reply.clone())
                    }
                    entry => Answer::Outputs(entry.outputs.clone()),
                },
            };
            deliver(index, answer);
        }
        Ok(())
    };
    let (result, records, views) = {
        let (mut executor, mut journal, mut relay) = (BlackboxExecutor::of_rounds(round), (), Relay(&run));
        let budget = Budget::new(&options.stop, task.problem.variables.len(), 1);
        let ledger = Ledger::new(&mut executor, &mut journal, budget);
        let formulas = formulas.map(|formulas| formulas as _);
        let mut evaluator = Evaluator::new(&task.problem, formulas, &options, ledger, &mut relay)?;
        evaluator.views = views;
        let result = work(&mut evaluator, &options, &task);
        (result, evaluator.entries().iter().map(|entry| entry.record.clone()).collect(), evaluator.views)
    };
    let run = run.into_inner();
    run.views = views;
    halt.map_or(Ok(()), Err)?;
    run.clock().check()?;
    match result {
        Ok(reason) | Err(Halt::Stop(reason)) => Ok((reason, records)),
        // The start has worked with other seeds.
        Err(Halt::Error(Error::Start(message))) => {
            Ok((StopReason::new(StopCode::Exhausted, message), records))
        }
        Err(error) => Err(error),
    }
}
