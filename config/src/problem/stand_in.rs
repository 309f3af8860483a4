//! The key `blackbox.formulas`.

use std::sync::Arc;

use super::{Data, Output, Scenarios};
use crate::{
    Result,
    formula::{Program, Scope},
    yaml::Node,
};

/// Formulas that take a simulator's place. Like a simulator, they give only their outputs. Cheap to clone.
#[derive(Clone, Debug)]
pub struct StandIn {
    /// Of the variables, then of a scenario's values and its data, and then of any seed.
    program: Arc<Program>,
    scenarios: Scenarios,
    /// The rows of the data that are each scenario's own.
    data: Arc<[Vec<f64>]>,
    written: Node,
}

impl StandIn {
    /// Reads the formulas of `blackbox`, which may use what `scope` has and each other. An array among the `outputs`,
    /// whose `names` these are, need not have been given its count. The key `seed` is that of a stochastic problem.
    pub(crate) fn read(
        blackbox: &Node,
        mut scope: Scope,
        scenarios: &Scenarios,
        data: &Data,
        seed: Option<&Node>,
        names: &[Node],
        outputs: &mut [Output],
    ) -> Result<Self> {
        let of_outputs =
            blackbox.items_of("outputs").iter().flat_map(|output| output.as_map().unwrap_or_default());
        let mut keys = blackbox.entries()?.iter().chain(of_outputs).map(|(key, _)| key);
        if let Some(key) = keys
            .find(|key| !matches!(key.as_text(), Some("formulas" | "outputs" | "digits" | "name" | "count")))
        {
            let error = key
                .error(format!("`{}` cannot go with `formulas`, which take a command's place", key.text()?));
            return Err(error.hint("a blackbox of formulas has only `formulas`, `outputs` and `digits`"));
        }
        scenarios.declare_one(&mut scope)?;
        let data = data.declare_one(&mut scope, scenarios)?.into();
        seed.map(|key| scope.declare_seed(key)).transpose()?;
        let mut written = Vec::new();
        for (name, formula) in blackbox.require("formulas")?.entries()? {
            let value = scope.formula(formula)?;
            written.push((
                Node::from(scope.declare(name, Ok(value))?.as_str()),
                super::define::written(formula),
            ));
        }
        let mut results = Vec::new();
        for (node, Output { name, count }) in names.iter().zip(outputs) {
            let Some(value) = scope.get(name).cloned().transpose()? else {
                let error = node.error(format!("the output `{}` has no formula", crate::text::excerpt(name)));
                return Err(error.suggest(name, written.iter().filter_map(|(name, _)| name.as_text())));
            };
            if let Some(count) = count.filter(|&count| count != value.slots.len()) {
                return Err(node.error(format!(
                    "`{name}` has a `count` of {count}, but its formula has {}",
                    value.shape
                )));
            }
            *count = count.or(value.shape.length);
            results.extend(&*value.slots);
            super::outputs::check_size(node, results.len())?;
        }
        let program = Arc::new(scope.graph.program(&results));
        Ok(Self { program, scenarios: scenarios.clone(), data, written: Node::map(written) })
    }

    /// The outputs at `x`, in the `scenario` with this index if there are any.
    pub fn outputs(&self, x: &[f64], scenario: Option<usize>) -> Vec<f64> {
        self.seeded_outputs(x, scenario, None)
    }

    /// The same for a call with this `seed`.
    pub fn seeded_outputs(&self, x: &[f64], scenario: Option<usize>, seed: Option<u32>) -> Vec<f64> {
        let values = scenario.map_or(&[][..], |scenario| self.scenarios.values(scenario));
        let numbers = values.iter().map(|value| value.number().unwrap_or(f64::NAN));
        let data = scenario.into_iter().flat_map(|scenario| self.data[scenario].iter().copied());
        let inputs = x.iter().copied().chain(numbers).chain(data).chain(seed.map(f64::from));
        self.program.evaluate(&Vec::from_iter(inputs))
    }

    pub(crate) fn to_node(&self) -> Node {
        self.written.clone()
    }
}
