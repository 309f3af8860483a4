//! The step from what a call gives to what it means for the problem.

use yurt_numerics::expression::Program;

use crate::{Answer, Call, Delivery, Entry, Error, Problem, Record, Reply};

/// A problem's objective and constraints as functions of its variables and of a simulator's raw outputs.
pub trait Formulas {
    /// The number of raw outputs.
    fn outputs(&self) -> usize;

    /// The values at `x`, where the simulator gave, or is predicted to give, `outputs`.
    fn reply(&self, x: &[f64], outputs: &[f64]) -> Reply;

    /// The same for a `call`, whose seed the formulas may read.
    fn reply_to(&self, call: &Call, outputs: &[f64]) -> Reply {
        self.reply(&call.x, outputs)
    }

    /// Whether they do. They are then no function of the raw outputs.
    fn reads_seed(&self) -> bool {
        false
    }

    /// The first objective, each constraint's value and the other objectives, of the variables and then the raw outputs,
    /// if they are known as steps.
    fn program(&self) -> Option<&Program> {
        None
    }
}

/// The entry of a finished `call`: applies the `formulas` if its answer needs them, and judges the values.
pub fn appraise(
    problem: &Problem,
    formulas: Option<&dyn Formulas>,
    call: Call,
    delivery: Delivery<'_>,
) -> Result<Entry, Error> {
    let (reply, outputs) = match (delivery.answer, formulas) {
        (Answer::Reply(reply), _) => (reply, Vec::new()),
        (Answer::Outputs(outputs), Some(formulas)) => (formulas.reply_to(&call, &outputs), outputs),
        (Answer::Outputs(_), None) => {
            return Err(Error::Input("the blackbox returned raw outputs, but there are no formulas".into()));
        }
    };
    let mut record = judge(problem, call, reply)?;
    if let Err(cause) = &mut record.reply.values {
        (delivery.on_failure)(cause);
    }
    Ok(Entry { record, outputs, seconds: delivery.seconds })
}

/// The record of a `reply` from outside, unless it has the wrong number of values.
pub(crate) fn judge(problem: &Problem, call: Call, reply: Reply) -> Result<Record, Error> {
    // The fields of a reply are public, so its values need not have been through the test for NaN.
    let reply = Reply { counted: reply.counted, ..reply.values.into() };
    if let Some(values) =
        reply.values.as_ref().ok().filter(|one| one.other_objectives.len() != problem.other_objectives())
    {
        let [given, wanted] =
            [values.other_objectives.len(), problem.other_objectives()].map(|others| 1 + others);
        return Err(Error::Input(format!(
            "the number of objectives is {given} in the blackbox's reply, but {wanted} in the problem"
        )));
    }
    let wanted = problem.constraints.len();
    match reply.values.as_ref().map(|values| values.constraints.len()) {
        Ok(given) if given != wanted => Err(Error::Input(format!(
            "the blackbox returned {given} constraint values, but the problem has {wanted} constraints"
        ))),
        _ => Ok(Record::new(problem, call, reply)),
    }
}
