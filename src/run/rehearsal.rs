//! Starting an algorithm without paying for a call, since some settings can only be judged on the problem.

use yurt_config::{AlgorithmFile, ProblemFile};
use yurt_core::{Blackbox, Call, Entry, Error, Halt, Options, Record, Reply};

use crate::error::{bad_input, interrupted};

/// Runs `algorithm` from the `start` of `file` until it asks for another point, and refuses it if it gives up.
pub(crate) fn rehearse(file: &ProblemFile, algorithm: &AlgorithmFile, start: &Record) -> Result<(), Error> {
    let (mut problem, mut options) = (file.problem.clone(), Options::default());
    problem.other_starts.clear();
    (problem.stochastic, problem.confidence) = (false, None);
    problem.variables.iter_mut().zip(&start.call.x).for_each(|(variable, &value)| variable.start = value);
    (options.seed, options.workers) = (file.seed, file.workers);
    let record = Record::new(&problem, start.call.clone().seeded(None), start.reply.clone());
    options.earlier = vec![Entry { record, outputs: Vec::new(), seconds: 0.0 }];
    match yurt_core::run(&problem, algorithm.build().map_err(bad_input)?, &options, &mut NoCalls, &mut ()) {
        Err(error @ Error::Component { .. }) => Err(bad_input(error)),
        _ => Ok(()),
    }
}

struct NoCalls;

impl Blackbox for NoCalls {
    fn evaluate(&mut self, _: &[Call], _: &mut dyn FnMut(usize, Reply)) -> Result<(), Halt> {
        Err(interrupted())
    }
}
