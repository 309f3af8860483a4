//! The `define`, `constraints` and `tolerance` keys, and the one program that they make with the objectives.

use std::sync::Arc;

use yurt_core::{
    Call, Constraint, DEFAULT_TOLERANCE, Linear, Problem, Reply, Sense, Values, default_tolerance,
};

use super::{
    Data, Output, Residuals, Scenarios,
    define::{self, one_line, written},
    objectives::Objectives,
    outputs,
};
use crate::{
    ConfigError, Result,
    formula::{Binary, Graph, Program, Relation, Scope, Slot, is_gap},
    limits::{MAX_CHEAP_OPERATIONS, MAX_ENTRIES, MAX_VALUES},
    text::excerpt,
    yaml::Node,
};

pub(crate) const CONSTRAINT_KEYS: &[&str] = &["name", "formula", "tolerance", "unrelaxable"];

/// The objective and the constraints as functions of the variables and the simulator's outputs. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Formulas(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    /// Gives the first objective, each constraint's value, and the other objectives.
    program: Program,
    constraint_names: Vec<String>,
    /// For each constraint that is an element of an array over the scenarios, its scenario.
    constraint_scenarios: Vec<Option<usize>>,
    /// What the simulator gives in one call.
    outputs: Vec<Output>,
    scenarios: Scenarios,
    residuals: Option<Residuals>,
    /// The output that is 0 where a call does not use up budget.
    counted: Option<usize>,
    /// Whether the program reads the call's seed, which is its last input.
    reads_seed: bool,
    /// The constraints whose values count as 0 from there up to a little more, each with how much.
    forgiven: Vec<(usize, f64)>,
    /// `define` and the objectives, as they are written back.
    entries: Vec<(&'static str, Option<Node>)>,
    /// The same for each entry of `constraints`, without its tolerance.
    lines: Vec<Written>,
    /// The file's `tolerance`, or else the default.
    tolerance: f64,
}

impl Formulas {
    /// The values at `x`, where the simulator gave `outputs`; without a simulator there are none. A value that is
    /// NaN or infinite makes a failed evaluation.
    pub fn reply(&self, x: &[f64], outputs: &[f64]) -> Reply {
        self.reply_with(x, outputs, None)
    }

    /// The same for a `call`, whose seed the formulas may read.
    pub fn reply_to(&self, call: &Call, outputs: &[f64]) -> Reply {
        self.reply_with(&call.x, outputs, call.seed)
    }

    fn reply_with(&self, x: &[f64], outputs: &[f64], seed: Option<u32>) -> Reply {
        let mut values = self.evaluate(x, outputs, seed);
        let objective = values.remove(0);
        let others = values.split_off(self.0.constraint_names.len());
        for &(constraint, most) in &self.0.forgiven {
            if (0.0..=most).contains(&values[constraint]) {
                values[constraint] = 0.0;
            }
        }
        let mut reply = match values.iter().position(|value| !value.is_finite()) {
            Some(index) if objective.is_finite() => {
                let name = excerpt(&self.0.constraint_names[index]);
                Reply::failed(format!("the constraint `{name}` is {}", values[index]))
            }
            _ => Values::several([objective].into_iter().chain(others), values).into(),
        };
        if let Err(cause) = &mut reply.values {
            cause.extend(self.missing_element(x.len(), outputs));
        }
        reply.counted = self.0.counted.is_none_or(|index| outputs.get(index) != Some(&0.0));
        reply
    }

    /// Names the first element of an array, with its scenario, that the formulas read and that is not finite.
    fn missing_element(&self, variables: usize, outputs: &[f64]) -> Option<String> {
        let read = self.0.program.inputs().filter_map(|input| input.checked_sub(variables));
        let index = read.filter(|&index| outputs.get(index).is_some_and(|one| !one.is_finite())).min()?;
        let names = self.call_output_names();
        let (name, scenarios) = (&names[index % names.len()], &self.0.scenarios);
        let place = scenarios.count().map(|_| format!(" at {}", scenarios.label(index / names.len())));
        (place.is_some() || name.ends_with(']'))
            .then(|| format!(", and `{}` is {}{}", excerpt(name), outputs[index], place.unwrap_or_default()))
    }

    /// What the simulator gives in one call. Without a simulator there is nothing.
    pub fn outputs(&self) -> &[Output] {
        &self.0.outputs
    }

    /// The name of each number that it gives for one design, such as `level[0]`.
    pub fn output_names(&self) -> Vec<String> {
        outputs::names(&self.0.outputs, self.0.scenarios.count())
    }

    /// The same for one call.
    pub fn call_output_names(&self) -> Vec<String> {
        outputs::names(&self.0.outputs, None)
    }

    /// The problem's scenarios.
    pub fn scenarios(&self) -> &Scenarios {
        &self.0.scenarios
    }

    /// What the objective fits, if it is a fit.
    pub fn residuals(&self) -> Option<&Residuals> {
        self.0.residuals.as_ref()
    }

    /// The one scenario that decides a `constraint`, or else the objective, at `x` where the simulator gave `outputs`.
    /// That is the scenario of an array's element, or the only one whose outputs the value changes with. A maximum of
    /// equal values has none.
    pub fn deciding_scenario(&self, constraint: Option<usize>, x: &[f64], outputs: &[f64]) -> Option<usize> {
        let Compiled { program, constraint_scenarios, scenarios, .. } = &*self.0;
        let width = outputs.len() / scenarios.count()?;
        constraint.and_then(|constraint| constraint_scenarios[constraint]).or_else(|| {
            (!self.0.reads_seed).then_some(())?;
            let (sweep, slot) = (
                program.sweep(&[x, outputs].concat()),
                program.results()[constraint.map_or(0, |one| one + 1)],
            );
            let adjoints = sweep.adjoints([(slot, 1.0)], &[]);
            let mut kinks = program.kinks().iter().filter(|kink| adjoints[kink.slot as usize] != 0.0);
            if kinks.any(|kink| {
                kink.pieces.iter().all(|&(piece, sign)| sign * sweep.value(piece) == sweep.value(kink.slot))
            }) {
                return None;
            }
            let slopes = sweep.by_inputs(&adjoints, x.len() + outputs.len());
            let mut felt = (0..outputs.len())
                .filter(|output| slopes[x.len() + output] != 0.0)
                .map(|output| output / width);
            felt.next().filter(|&first| felt.all(|other| other == first))
        })
    }

    fn evaluate(&self, x: &[f64], outputs: &[f64], seed: Option<u32>) -> Vec<f64> {
        if self.0.reads_seed {
            self.0.program.evaluate(&[x, outputs, &[seed.map_or(0.0, f64::from)]].concat())
        } else if outputs.is_empty() {
            self.0.program.evaluate(x)
        } else {
            self.0.program.evaluate(&[x, outputs].concat())
        }
    }

    pub(crate) fn constraint_values(&self, x: &[f64], outputs: &[f64]) -> Vec<f64> {
        self.evaluate(x, outputs, None)[1..][..self.0.constraint_names.len()].to_vec()
    }

    /// The keys as they are written back, with the tolerances that `constraints` have now. A default that a small
    /// limit has lowered is spelt out, so it means the same to every release.
    pub(crate) fn entries(
        &self,
        constraints: &[Constraint],
    ) -> impl Iterator<Item = (&'static str, Option<Node>)> {
        let Compiled { entries, lines, tolerance, .. } = &*self.0;
        let line = |(line, constraints): (&Written, &[Constraint])| {
            line.to_node(Some(constraints[0].tolerance).filter(|own| own != tolerance))
        };
        let written = lines.iter().zip(constraints.chunk_by(|_, next| next.joined)).map(line);
        entries.clone().into_iter().chain([
            ("constraints", (!lines.is_empty()).then(|| Node::list(written))),
            ("tolerance", Some((*tolerance).into())),
        ])
    }

    /// Compiles the formulas, and gives `problem` its sense and its constraints.
    pub(crate) fn read(
        root: &Node,
        mut scope: Scope,
        Inputs { outputs, counted, scenarios, seed, data, notices }: Inputs<'_>,
        problem: &mut Problem,
    ) -> Result<Self> {
        let defined = define::read(root.get("define"), &mut scope)?;
        let objectives = Objectives::read(root, &mut scope, problem)?;
        let (mut results, mut constraint_scenarios) = (vec![objectives.slots[0]], Vec::new());
        let residuals =
            Residuals::of(&mut scope, results[0], problem.sense, data, &scenarios).filter(|residuals| {
                let is_overdetermined = !outputs.is_empty() && residuals.count() > problem.variables.len();
                problem.sense == Sense::Minimize
                    && !problem.has_front()
                    && (is_overdetermined || !residuals.curves().is_empty())
            });
        let tolerance = root.optional("tolerance", tolerance)?;
        let (mut lines, mut tally) = (Vec::new(), Tally::default());
        for node in root.limited_items("constraints", MAX_ENTRIES)? {
            let line = Line::read(node, tolerance)?;
            for (slot, constraint, scenario) in
                line.compile(&mut scope, problem.variables.len(), &mut tally)?
            {
                results.push(slot);
                problem.constraints.push(constraint);
                constraint_scenarios.push(scenario);
            }
            lines.push(line.written());
        }
        notices.append(&mut scope.notices);
        results.extend(&objectives.slots[1..]);
        let program = scope.graph.program(&results);
        Ok(Self(Arc::new(Compiled {
            reads_seed: seed.is_some_and(|seed| !program.reads_only(seed)),
            program,
            constraint_names: problem.constraints.iter().map(|constraint| constraint.name.clone()).collect(),
            constraint_scenarios,
            outputs,
            scenarios,
            residuals,
            counted,
            forgiven: Vec::new(),
            entries: [
                vec![("define", (!defined.is_empty()).then(|| Node::map(defined)))],
                objectives.entries,
            ]
            .concat(),
            lines,
            tolerance: tolerance.unwrap_or(DEFAULT_TOLERANCE),
        })))
    }

    /// The formulas of a function that gives `count` residuals, and then the value of each constraint of `problem`, but
    /// for those that have an entry in `linear`. The `objective` calls the residuals `r`.
    pub fn of_residuals(
        problem: &Problem,
        count: usize,
        objective: &str,
        linear: &[Option<Linear>],
    ) -> Result<Self> {
        let mut scope = Scope::default();
        let variables = scope.inputs(problem.variables.len());
        let mut outputs = vec![Output { name: "r".to_owned(), count: Some(count) }];
        if !(1..=MAX_VALUES).contains(&count) {
            return Err(ConfigError::new(format!(
                "a fit needs from 1 to {MAX_VALUES} residuals, not {count}"
            )));
        }
        outputs::declare(&mut scope, &[Node::from("r")], &outputs, None)?;
        let mut results = vec![scope.formula(&objective.into())?.slots[0]];
        for index in 0..problem.constraints.len() {
            results.push(match linear.get(index).and_then(Option::as_ref) {
                Some(function) => {
                    scope.graph.combination(&function.coefficients, &variables, function.constant)
                }
                None => {
                    outputs.push(Output { name: format!("c{}", index + 1), count: None });
                    scope.inputs(1)[0]
                }
            });
        }
        Ok(Self(Arc::new(Compiled {
            program: scope.graph.program(&results),
            constraint_names: problem.constraints.iter().map(|constraint| constraint.name.clone()).collect(),
            constraint_scenarios: vec![None; problem.constraints.len()],
            outputs,
            scenarios: Scenarios::default(),
            residuals: Some(Residuals::given(
                &mut scope,
                results[0],
                variables.len()..variables.len() + count,
            )),
            counted: None,
            reads_seed: false,
            forgiven: Vec::new(),
            entries: vec![("define", None), ("minimize", Some(objective.into()))],
            lines: Vec::new(),
            tolerance: DEFAULT_TOLERANCE,
        })))
    }

    /// Makes a value of up to `most` count as 0 in each unrelaxable constraint of `problem`, as NOMAD does. A
    /// tolerance cannot do that, since those have none. The formulas must not have been cloned.
    pub(crate) fn forgive(&mut self, problem: &Problem, most: f64) {
        let unrelaxable = problem.constraints.iter().enumerate().filter(|(_, one)| one.unrelaxable);
        Arc::get_mut(&mut self.0).expect("they have just been read").forgiven =
            unrelaxable.map(|(index, _)| (index, most)).collect();
    }

    /// The objective as it was written.
    pub fn objective(&self) -> &str {
        self.0.entries[1].1.as_ref().and_then(Node::as_text).unwrap_or_default()
    }
}

/// What the formulas are formulas of, besides the variables.
pub(crate) struct Inputs<'a> {
    pub outputs: Vec<Output>,
    /// The place of the output that is 0 where a call does not use up budget.
    pub counted: Option<usize>,
    pub scenarios: Scenarios,
    /// The index of the input that is the call's seed, if there is one.
    pub seed: Option<usize>,
    pub data: &'a Data,
    /// Takes what the user should be told.
    pub notices: &'a mut Vec<String>,
}

/// What the constraints so far come to.
#[derive(Default)]
struct Tally {
    elements: usize,
    /// The operations of those that are computed on their own.
    operations: usize,
}

impl yurt_core::Formulas for Formulas {
    fn outputs(&self) -> usize {
        outputs::width(&self.0.outputs) * self.0.scenarios.count().unwrap_or(1)
    }

    fn reply(&self, x: &[f64], outputs: &[f64]) -> Reply {
        Self::reply(self, x, outputs)
    }

    fn reply_to(&self, call: &Call, outputs: &[f64]) -> Reply {
        Self::reply_to(self, call, outputs)
    }

    fn reads_seed(&self) -> bool {
        self.0.reads_seed
    }

    fn program(&self) -> Option<&Program> {
        Some(&self.0.program)
    }
}

fn tolerance(node: &Node) -> Result<f64> {
    let tolerance = Some(node.number()?).filter(|tolerance| (0.0..f64::INFINITY).contains(tolerance));
    tolerance.ok_or_else(|| node.expected("a tolerance that is finite and 0 or more"))
}

/// One entry of `constraints`.
struct Line<'a> {
    name: Option<&'a str>,
    formula: &'a Node,
    /// Its own or the file's, if either names one.
    tolerance: Option<f64>,
    unrelaxable: bool,
}

impl<'a> Line<'a> {
    fn read(node: &'a Node, file_tolerance: Option<f64>) -> Result<Self> {
        let formula = if node.as_map().is_some() {
            node.check_keys(CONSTRAINT_KEYS)?;
            node.require("formula")?
        } else {
            node
        };
        Ok(Self {
            name: node.optional("name", Node::text)?,
            formula,
            tolerance: node.optional("tolerance", tolerance)?.or(file_tolerance),
            unrelaxable: node.optional("unrelaxable", Node::flag)?.unwrap_or(false),
        })
    }

    /// The line's constraints, each with the slot of its value and its scenario, if it has one.
    fn compile(
        &self,
        scope: &mut Scope,
        variables: usize,
        Tally { elements, operations }: &mut Tally,
    ) -> Result<Vec<(Slot, Constraint, Option<usize>)>> {
        let name = self.name.map_or_else(|| one_line(self.formula), str::to_owned);
        let chain = scope.chain(self.formula)?;
        let mut constraints = Vec::new();
        let (shape, mut values) = (chain.terms[0].shape, Vec::new());
        *elements += shape.size();
        if *elements > MAX_ENTRIES {
            let message = format!("the constraints have more elements than the limit of {MAX_ENTRIES}");
            return Err(self.formula.error(message).hint("reduce an array with `min` or `max`"));
        }
        for element in 0..shape.size() {
            let terms = Vec::from_iter(chain.terms.iter().map(|term| term.slots[element]));
            // A gap in one limit of `a <= b <= c` leaves the other.
            for links in Vec::from_iter(terms.split(|&slot| is_gap(&scope.graph, slot))) {
                let own = limited_values(chain.relation, links, &mut scope.graph);
                values.extend(own.into_iter().map(|one| (one, shape.scenario_of(element))));
            }
        }
        if values.is_empty() {
            return Err(self.formula.error("every element of this constraint is a gap in the data"));
        }
        let limits = values.iter().flat_map(|&((_, lower, upper), _)| [lower, upper]);
        let tolerance = self.tolerance.unwrap_or_else(|| default_tolerance(limits));
        for ((slot, lower, upper), scenario) in values {
            let mut constraint = Constraint::between(&name, lower, upper).tolerance(tolerance);
            constraint.joined = !constraints.is_empty();
            if self.unrelaxable {
                let value = scope.graph.program(&[slot]);
                *operations += value.operations() + if value.reads_only(variables) { variables } else { 0 };
                if *operations > MAX_CHEAP_OPERATIONS {
                    let limit = format!("the limit of {MAX_CHEAP_OPERATIONS} operations");
                    return Err(self
                        .formula
                        .error(format!("the unrelaxable constraints together pass {limit}")));
                }
                constraint = unrelaxable(constraint, value, variables);
            }
            constraint.check().map_err(|fault| self.formula.error(fault))?;
            constraints.push((slot, constraint, scenario));
        }
        Ok(constraints)
    }

    fn written(&self) -> Written {
        Written {
            name: self.name.map(Node::from),
            formula: written(self.formula),
            unrelaxable: self.unrelaxable,
        }
    }
}

/// An entry of `constraints` as it is written back.
#[derive(Debug)]
struct Written {
    name: Option<Node>,
    formula: Node,
    unrelaxable: bool,
}

impl Written {
    fn to_node(&self, tolerance: Option<f64>) -> Node {
        if self.name.is_none() && tolerance.is_none() && !self.unrelaxable {
            return self.formula.clone();
        }
        Node::map_of_given([
            ("name", self.name.clone()),
            ("formula", Some(self.formula.clone())),
            ("tolerance", tolerance.map(Node::from)),
            ("unrelaxable", self.unrelaxable.then(|| Node::plain(true))),
        ])
    }
}

/// Makes `constraint` unrelaxable, and cheap if its `value` needs no output of the simulator.
fn unrelaxable(constraint: Constraint, value: Program, variables: usize) -> Constraint {
    if !value.reads_only(variables) {
        return constraint.unrelaxable();
    }
    let linear = value.linear(variables).map(|(coefficients, constant)| Linear { coefficients, constant });
    let mut constraint = constraint.checked_first(move |x| value.evaluate(x)[0]);
    if let Some(cheap) = &mut constraint.cheap {
        cheap.linear = linear;
    }
    constraint
}

/// A chain as values with their lower and upper limits. A constant side becomes the limit, so that results show
/// the user's own quantity; two sides that vary are subtracted.
fn limited_values(relation: Relation, terms: &[Slot], graph: &mut Graph) -> Vec<(Slot, f64, f64)> {
    let limits = |relation, limit| match relation {
        Relation::AtMost => (f64::NEG_INFINITY, limit),
        Relation::AtLeast => (limit, f64::INFINITY),
        Relation::Equal => (limit, limit),
    };
    let reversed = if relation == Relation::AtMost { Relation::AtLeast } else { Relation::AtMost };
    if let [first, value, last] = *terms
        && let Some((first, last)) = graph.as_constant(first).zip(graph.as_constant(last))
    {
        return vec![if relation == Relation::AtMost { (value, first, last) } else { (value, last, first) }];
    }
    let link = |&[left, right]: &[Slot; 2]| {
        let (value, (lower, upper)) = match (graph.as_constant(left), graph.as_constant(right)) {
            (_, Some(limit)) => (left, limits(relation, limit)),
            // An equality keeps its sides, since its multiplier is that of its right side.
            (Some(limit), None) if relation != Relation::Equal => (right, limits(reversed, limit)),
            _ => (graph.binary(Binary::Subtract, left, right), limits(relation, 0.0)),
        };
        (value, lower, upper)
    };
    terms.array_windows().map(link).collect()
}
