//! A function in a simulator's place: it gives outputs, and the problem's formulas make the values of them.

use std::{fmt::Display, ops::Index, path::Path};

use yurt_config::{Formulas, Output, ProblemFile, ScenarioValue, Scenarios};
use yurt_core::{Call, Error, Halt, Linear, Stream, Variable};

use super::{Solver, threads::on_threads};
use crate::{
    error::bad_input,
    run::{
        Solution, session,
        source::{Function, Source},
    },
};

/// What one call of a [simulator](Solver::simulate) is given. Indexing by the name of a variable, or of a number in the
/// scenario, gives its value, and panics if there is none.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    variables: &'a [Variable],
    scenarios: &'a Scenarios,
    call: &'a Call,
}

impl<'a> Inputs<'a> {
    /// All variables, in their order.
    pub fn x(&self) -> &'a [f64] {
        &self.call.x
    }

    /// The seed of the call's random numbers, if the problem is stochastic.
    pub fn seed(&self) -> Option<u32> {
        self.call.seed
    }

    /// The label of the variable with this `name` and choices, or the text of that name in the call's scenario.
    pub fn text(&self, name: &str) -> Option<&'a str> {
        if let Some(index) = self.variables.iter().position(|variable| variable.name == name) {
            return self.variables[index].label(self.call.x[index]);
        }
        if let ScenarioValue::Text(text) = self.in_scenario(name)? { Some(text) } else { None }
    }

    fn in_scenario(&self, name: &str) -> Option<&'a ScenarioValue> {
        Some(
            &self.scenarios.values(self.call.scenario?)
                [self.scenarios.names().position(|known| known == name)?],
        )
    }
}

impl Index<&str> for Inputs<'_> {
    type Output = f64;

    fn index(&self, name: &str) -> &f64 {
        match (self.variables.iter().position(|variable| variable.name == name), self.in_scenario(name)) {
            (Some(index), _) => &self.call.x[index],
            (_, Some(ScenarioValue::Number(number))) => number,
            _ => panic!("`{name}` is neither a variable nor a number in the scenario"),
        }
    }
}

/// What one call gives: its outputs in the order declared, with arrays written out, or why it failed. Make it with `into`,
/// from a vector, an array, or either in a `Result`.
#[derive(Clone, Debug)]
pub struct Outputs(Result<Vec<f64>, String>);

impl From<Vec<f64>> for Outputs {
    fn from(outputs: Vec<f64>) -> Self {
        Self(Ok(outputs))
    }
}

impl<const N: usize> From<[f64; N]> for Outputs {
    fn from(outputs: [f64; N]) -> Self {
        Self(Ok(outputs.into()))
    }
}

impl<T: Into<Outputs>, E: Display> From<Result<T, E>> for Outputs {
    fn from(result: Result<T, E>) -> Self {
        result.map_or_else(|error| Self(Err(error.to_string())), Into::into)
    }
}

impl Solver<'_> {
    /// As [`from_file`](Self::from_file), for the text of a problem file in YAML or JSON. Its paths start from the
    /// current folder.
    pub fn from_yaml(text: &str) -> Result<Self, Error> {
        ProblemFile::from_text(text, "problem", Path::new(".")).map(Self::from_loaded).map_err(bad_input)
    }

    /// Solves the problem of the [file](Self::from_file) with `simulator` in place of its `blackbox`'s command, which it
    /// need not have. There is a thread for each of the [workers](Self::workers). An error is a failed call.
    pub fn simulate<R: Into<Outputs>>(
        self,
        simulator: impl Fn(Inputs<'_>) -> R + Sync,
    ) -> Result<Solution, Error> {
        let (variables, scenarios) = (self.problem().variables.clone(), self.scenarios());
        let simulate =
            |call: &Call| simulator(Inputs { variables: &variables, scenarios: &scenarios, call }).into().0;
        self.simulate_on_threads(&simulate)
    }

    /// Minimizes the sum of the squares of the first `count` numbers that `residuals` returns. The values of the problem's
    /// constraints follow them. The solution has a [`Fit`](crate::Fit).
    pub fn least_squares<R: Into<Outputs>>(
        self,
        count: usize,
        residuals: impl Fn(&[f64]) -> R + Sync,
    ) -> Result<Solution, Error> {
        let simulate = |call: &Call| residuals(&call.x).into().0;
        (self.with_residuals(count, "sum(r^2)", &[])?).simulate_on_threads(&simulate)
    }

    fn simulate_on_threads(
        self,
        simulate: &(impl Fn(&Call) -> Result<Vec<f64>, String> + Sync),
    ) -> Result<Solution, Error> {
        on_threads(self.is_asynchronous(), simulate, |function| {
            session::solve(self.settings, Source::Outputs(function))
        })
    }

    /// Makes the objective a formula of `count` residuals `r`. The constraints' values follow them among the outputs, but
    /// for those with an entry in `linear`.
    #[doc(hidden)]
    pub fn with_residuals(
        mut self,
        count: usize,
        objective: &str,
        linear: &[Option<Linear>],
    ) -> Result<Self, Error> {
        if self.problem().sense != yurt_core::Sense::Minimize {
            return Err(bad_input("a fit minimizes its residuals, so its problem cannot be a maximization"));
        } else if self.problem().has_front() {
            return Err(bad_input(
                "a fit minimizes its residuals, so its problem cannot have several objectives",
            ));
        }
        let formulas = Formulas::of_residuals(self.problem(), count, objective, linear).map_err(bad_input)?;
        (self.settings.file, self.settings.residuals, self.settings.problem.scenarios) =
            (None, Some(formulas), None);
        Ok(self)
    }

    /// As [`simulate`](Self::simulate), for a simulator that gets whole rounds of calls as a [`Blackbox`](crate::Blackbox)
    /// does.
    #[doc(hidden)]
    #[allow(clippy::type_complexity)]
    pub fn simulate_rounds(
        self,
        rounds: &mut dyn FnMut(&[Call], &mut dyn FnMut(usize, Result<Vec<f64>, String>)) -> Result<(), Halt>,
    ) -> Result<Solution, Error> {
        session::solve(self.settings, Source::Outputs(Function::InRounds(rounds)))
    }

    /// The same for a simulator that can start calls while others are under way.
    #[doc(hidden)]
    pub fn simulate_stream(
        self,
        stream: &mut Stream<'_, Result<Vec<f64>, String>>,
    ) -> Result<Solution, Error> {
        session::solve(self.settings, Source::Outputs(Function::Streaming(stream)))
    }

    /// The file's scenarios.
    #[doc(hidden)]
    pub fn scenarios(&self) -> Scenarios {
        self.settings.file.as_ref().map(|file| file.formulas.scenarios().clone()).unwrap_or_default()
    }

    /// The outputs of the file's `blackbox`.
    #[doc(hidden)]
    pub fn outputs(&self) -> &[Output] {
        self.settings.file.as_ref().map_or(&[], |file| file.formulas.outputs())
    }

    /// The number of workers so far.
    #[doc(hidden)]
    pub fn worker_count(&self) -> usize {
        self.settings.options.workers
    }

    /// The stop rules so far.
    #[doc(hidden)]
    pub fn stop_rules(&self) -> &yurt_core::Stop {
        &self.settings.options.stop
    }
}
