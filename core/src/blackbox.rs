use std::{sync::Arc, thread};

use crate::Halt;

/// A request for the values at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Call {
    /// Its place in the order asked, from 1.
    pub number: usize,
    /// All variables, fixed ones too, in the user's units.
    pub x: Vec<f64>,
    /// Who asked: a component's `type`, or `start`.
    pub source: Arc<str>,
    /// The index of its scenario, if it is one of the calls that a design takes.
    #[doc(hidden)]
    pub scenario: Option<usize>,
    /// The seed of its random numbers, below 2^31, if the problem is [stochastic](crate::Problem::stochastic).
    pub seed: Option<u32>,
}

impl Call {
    /// A call with these fields.
    pub fn new(number: usize, x: Vec<f64>, source: impl Into<Arc<str>>) -> Self {
        Self { number, x, source: source.into(), scenario: None, seed: None }
    }

    /// The same call with this `seed`.
    #[doc(hidden)]
    #[must_use]
    pub fn seeded(self, seed: Option<u32>) -> Self {
        Self { seed, ..self }
    }
}

/// What a blackbox gives at one point, in the user's units and sign.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Values {
    /// The objective, or the first of several.
    pub objective: f64,
    /// The objectives after the first.
    pub other_objectives: Vec<f64>,
    /// One value for each constraint of the problem, in order.
    pub constraints: Vec<f64>,
}

impl Values {
    /// The objective and the constraints' values.
    pub fn new(objective: f64, constraints: impl Into<Vec<f64>>) -> Self {
        Self { objective, other_objectives: Vec::new(), constraints: constraints.into() }
    }

    /// Several objectives, in the problem's order, and the constraints' values.
    pub fn several(objectives: impl IntoIterator<Item = f64>, constraints: impl Into<Vec<f64>>) -> Self {
        let mut objectives = objectives.into_iter();
        let first = Self::new(objectives.next().unwrap_or(f64::NAN), constraints);
        Self { other_objectives: objectives.collect(), ..first }
    }

    /// All the objectives, in order.
    pub fn objectives(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        std::iter::once(self.objective).chain(self.other_objectives.iter().copied())
    }
}

/// The answer to a [`Call`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reply {
    /// The values, all finite, or why the evaluation failed.
    pub values: Result<Values, String>,
    /// Whether the call uses up budget. A simulator may say that it gave up early and cost nothing.
    pub counted: bool,
}

impl Reply {
    /// A failed evaluation.
    pub fn failed(cause: impl Into<String>) -> Self {
        Self { values: Err(cause.into()), counted: true }
    }
}

/// Values that are NaN or infinite make a failed evaluation.
impl From<Values> for Reply {
    fn from(values: Values) -> Self {
        if !values.objective.is_finite() {
            return Self::failed(format!("the objective is {}", values.objective));
        } else if let Some((k, value)) = (1..).zip(values.objectives()).find(|(_, value)| !value.is_finite())
        {
            return Self::failed(format!("objective {k} is {value}"));
        }
        match values.constraints.iter().position(|value| !value.is_finite()) {
            Some(index) => Self::failed(format!("constraint {} is {}", index + 1, values.constraints[index])),
            None => Self { values: Ok(values), counted: true },
        }
    }
}

/// The objective of a problem without constraints.
impl From<f64> for Reply {
    fn from(objective: f64) -> Self {
        Values::new(objective, []).into()
    }
}

/// The objective and the constraints' values.
impl<C: Into<Vec<f64>>> From<(f64, C)> for Reply {
    fn from((objective, constraints): (f64, C)) -> Self {
        Values::new(objective, constraints).into()
    }
}

/// An error is a failed evaluation.
impl<T: Into<Reply>, E: std::fmt::Display> From<Result<T, E>> for Reply {
    fn from(result: Result<T, E>) -> Self {
        result.map_or_else(|error| Self::failed(error.to_string()), Into::into)
    }
}

/// The source of a problem's values.
///
/// One that wraps another sees each reply as it finishes, and before the algorithm does.
pub trait Blackbox {
    /// Answers one round of calls, which may all be under way at once: there are at most as many as workers.
    ///
    /// Each reply goes to `deliver` as it finishes, in any order, with its call's index in `calls`. Replies that
    /// were delivered before an error or a stop are kept.
    fn evaluate(&mut self, calls: &[Call], deliver: &mut dyn FnMut(usize, Reply)) -> Result<(), Halt>;
}

/// A function as a blackbox, called for one point after another.
pub struct Serial<F>(pub F);

impl<R: Into<Reply>, F: FnMut(&[f64]) -> R> Blackbox for Serial<F> {
    fn evaluate(&mut self, calls: &[Call], deliver: &mut dyn FnMut(usize, Reply)) -> Result<(), Halt> {
        for (index, call) in calls.iter().enumerate() {
            deliver(index, self.0(&call.x).into());
        }
        Ok(())
    }
}

/// Answers one round of `calls` by `function`, as [`Blackbox::evaluate`] does. A lone call stays on this thread.
pub fn each_on_a_thread<R: Send>(
    calls: &[Call],
    function: &(impl Fn(&Call) -> R + Sync),
    deliver: &mut dyn FnMut(usize, R),
) -> Result<(), Halt> {
    if let [call] = calls {
        deliver(0, function(call));
        return Ok(());
    }
    thread::scope(|scope| {
        let (sender, receiver) = std::sync::mpsc::channel();
        let spawned = calls.iter().enumerate().try_for_each(|(index, call)| {
            let sender = sender.clone();
            thread::Builder::new()
                .spawn_scoped(scope, move || sender.send((index, function(call))).is_ok())
                .map(drop)
        });
        drop(sender);
        receiver.iter().for_each(|(index, reply)| deliver(index, reply));
        spawned.map_err(|error| Halt::external(format!("cannot start a worker thread: {error}")))
    })
}
