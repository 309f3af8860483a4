//! A whole problem file or NOMAD parameter file, put together from its parts.

use std::path::Path;

use yurt_core::{Problem, Stop, Variable};

use crate::{
    AlgorithmSource, ConfigError, Outputs, Result, Scenarios, Simulator, StandIn,
    algorithm::type_of,
    formula::Scope,
    limits, nomad,
    path::absolute,
    problem::{Data, Formulas, define, digits, formulas::Inputs, outputs, stop, variables},
    simulator::{Names, keys},
    text,
    yaml::Node,
};

pub(crate) const KEYS: &[&str] = &[
    "name",
    "variables",
    "starts",
    "scenarios",
    "data",
    "stochastic",
    "confidence",
    "blackbox",
    "define",
    "minimize",
    "maximize",
    "constraints",
    "tolerance",
    "algorithm",
    "stop",
    "seed",
    "workers",
    "asynchronous",
];

/// Each output whose digits are judged costs a pass through all formulas.
const MOST_JUDGED: usize = 1000;

/// A checked problem file or NOMAD parameter file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProblemFile {
    /// The variables, the sense and the constraints' limits.
    pub problem: Problem,
    /// When a run ends.
    pub stop: Stop,
    /// The seed of the run.
    pub seed: u64,
    /// The most points under way at once.
    pub workers: usize,
    /// Whether a free worker gets a point at once.
    pub asynchronous: bool,
    /// The file's algorithm, `auto` by default.
    pub algorithm: AlgorithmSource,
    /// The user's program.
    pub simulator: Option<Simulator>,
    /// The formulas that take its place. Without a `blackbox` at all, the problem's own formulas are the blackbox.
    pub stand_in: Option<StandIn>,
    /// The objective and the constraints' values.
    pub formulas: Formulas,
    /// What the user should be told before the run.
    pub notices: Vec<String>,
    /// What else a NOMAD parameter file asks for.
    pub nomad: Option<nomad::Extras>,
    data: Data,
    /// If the `blackbox` has only outputs, why it cannot run without a function of the caller's.
    lack: Option<ConfigError>,
}

impl ProblemFile {
    /// The keys of a problem file.
    #[doc(hidden)]
    pub const KEYS: &[&str] = KEYS;

    /// Reads a problem file or a NOMAD parameter file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_defining(path.as_ref(), &[])
    }

    /// The same, where each of the `definitions` is a name under `define` and a formula to replace the file's.
    pub fn load_defining(path: &Path, definitions: &[(String, String)]) -> Result<Self> {
        let text = text::read_text(path, limits::MAX_FILE_BYTES)?;
        Self::from_tidy_text(&text, &path.display().to_string(), path.parent().unwrap_or(path), definitions)
    }

    /// Reads the text of such a file. Messages call it `name`, and its relative paths start from `folder`.
    pub fn from_text(text: &str, name: &str, folder: &Path) -> Result<Self> {
        text::check_size(name, text.len(), limits::MAX_FILE_BYTES)?;
        Self::from_tidy_text(&text::tidy(text), name, folder, &[])
    }

    fn from_tidy_text(
        text: &str,
        name: &str,
        folder: &Path,
        definitions: &[(String, String)],
    ) -> Result<Self> {
        let folder = absolute(folder)?;
        let mut file = if nomad::is_parameter_file(text) {
            let nomad::Translation { root, extras, notices } = nomad::translate(text, name, &folder)?;
            let mut file = Self::from_node(&define::replaced(&root, definitions)?, &folder)?;
            file.formulas.forgive(&file.problem, nomad::TOLERANCE);
            Self { notices: [notices, file.notices].concat(), nomad: Some(extras), ..file }
        } else {
            Self::from_node(&define::replaced(&Node::parse_tidy(text, name)?, definitions)?, &folder)?
        };
        if file.problem.name.is_empty() {
            file.problem.name =
                Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        Ok(file)
    }

    /// Reads a problem that is written inside another file.
    #[doc(hidden)]
    pub fn from_node(root: &Node, folder: &Path) -> Result<Self> {
        if root.as_map().is_none() {
            return Err(root.expected("a problem, with `variables:` and `minimize:`"));
        }
        root.check_keys(KEYS)?;
        let (mut scope, mut notices) = (Scope::default(), Vec::new());
        let mut problem = variables::read(root, folder, &mut scope, &mut notices)?;
        problem.name = root.optional("name", Node::text)?.unwrap_or_default().to_owned();
        problem.stochastic = root.optional("stochastic", Node::flag)?.unwrap_or(false);
        problem.confidence = root.optional("confidence", Node::number)?;
        problem.check_confidence().map_err(|fault| root.get("confidence").unwrap_or(root).error(fault))?;
        let seed = root.entry("stochastic").filter(|_| problem.stochastic).map(|(key, _)| key);
        let scenarios = root
            .optional("scenarios", |node| Scenarios::read(node, folder, &mut notices))?
            .unwrap_or_default();
        let data = root
            .optional("data", |node| Data::read(node, folder, &scenarios, &mut notices))?
            .unwrap_or_default();
        let has_stand_in = root.get("blackbox").is_some_and(|node| node.entry("formulas").is_some());
        let stand_in_scope = has_stand_in.then(|| scope.clone());
        data.declare(&mut scope)?;
        let (mut program, mut stand_in, mut lack, mut outputs) = (None, None, None, Vec::new());
        if let Some(node) = root.get("blackbox") {
            node.check_keys(keys::KEYS)?;
            let names;
            (names, outputs) = outputs::read(node)?;
            if let Some(scope) = stand_in_scope {
                stand_in = Some(StandIn::read(node, scope, &scenarios, &data, seed, &names, &mut outputs)?);
            } else if let Err(error) = node.require("command") {
                lack = Some(error.hint("give a `command` to run, or `formulas` that stand in for one"));
            } else {
                program = Some(node);
            }
            data.refuse_names(&names)?;
            outputs::declare(&mut scope, &names, &outputs, scenarios.count())?;
            problem.scenarios = scenarios.count();
        }
        scenarios.declare(&mut scope)?;
        let seed = seed.map(|key| scope.declare_seed(key)).transpose()?;
        let digits = digits::read(root, &mut problem)?;
        let names = Names {
            variables: &problem.variables,
            scenarios: &scenarios,
            seed,
            scope: &scope,
            define: root.get("define"),
        };
        let simulator =
            program.map(|node| Simulator::from_node(node, folder, names, &outputs, digits, &mut notices));
        let simulator = simulator.transpose()?;
        let counted = simulator.as_ref().and_then(|simulator| simulator.counted);
        let formulas = Formulas::read(
            root,
            scope,
            Inputs { outputs, counted, scenarios, seed, data: &data, notices: &mut notices },
            &mut problem,
        )?;
        digits::check_equalities(root, &problem)?;
        let workers = root.optional("workers", |node| node.at_least_one("workers"))?.unwrap_or(1);
        if let Some(size) = root.get("blackbox").and_then(|blackbox| blackbox.get("block_size"))
            && size.count::<usize>()? > workers
        {
            let message = format!("a block holds at most as many points as `workers`, which is {workers}");
            notices.push(size.place().notice(message));
        }
        Ok(Self {
            stop: stop::read(root.get("stop"), simulator.is_some())?,
            seed: root.optional("seed", Node::count)?.unwrap_or(0),
            workers,
            asynchronous: root.optional("asynchronous", Node::flag)?.unwrap_or(false),
            algorithm: root
                .get("algorithm")
                .map(|node| AlgorithmSource::from_node(node, folder))
                .unwrap_or_default(),
            problem,
            simulator,
            stand_in,
            formulas,
            notices,
            nomad: None,
            data,
            lack,
        })
    }

    /// Refuses a `blackbox` that has neither a command nor formulas, for a run that brings no function in their place.
    pub fn check_blackbox(&self) -> Result<()> {
        self.lack.clone().map_or(Ok(()), Err)
    }

    /// Replaces the stop rules that `node` names, as a study's `stop` does.
    #[doc(hidden)]
    pub fn amend_stop(&mut self, node: &Node) -> Result<()> {
        self.stop = stop::amend(self.stop.clone(), node)?;
        Ok(())
    }

    /// Replaces the algorithm, as `--algorithm` does. The mesh sizes of a NOMAD file hold for any that has a mesh.
    pub fn choose_algorithm(&mut self, algorithm: AlgorithmSource) {
        self.algorithm = algorithm;
        let Some(nomad) = self.nomad.as_ref().filter(|nomad| !nomad.step_settings.is_empty()) else { return };
        if self.algorithm.flattened().is_ok_and(|root| root.get("step").map(type_of) == Some("gmesh")) {
            let assignments =
                nomad.step_settings.iter().map(|(key, value)| format!("{key}={}", value.to_flow()));
            self.algorithm = assignments.fold(self.algorithm.clone(), |source, one| source.set(&one));
        } else {
            self.notices
                .push("the file's keywords for the mesh are ignored: this algorithm has none".to_owned());
        }
    }

    /// The whole file, with the present `stop`, `seed`, `workers` and `algorithm`. Its paths are absolute, so it
    /// loads from any folder.
    pub fn to_yaml(&self) -> String {
        self.to_yaml_in(None)
    }

    /// The same for a file that is to be saved in `folder`. Beside the original, its paths stay relative.
    #[doc(hidden)]
    pub fn to_yaml_in(&self, folder: Option<&Path>) -> String {
        self.to_node(folder).to_yaml()
    }

    /// The same as a tree.
    #[doc(hidden)]
    pub fn to_node(&self, folder: Option<&Path>) -> Node {
        let folder = folder.and_then(|folder| absolute(folder).ok());
        let blackbox = self.simulator.as_ref().map(|simulator| simulator.to_node(folder.as_deref()));
        let settings = [
            ("algorithm", Some(self.algorithm.to_node())),
            ("stop", Some(stop::to_node(&self.stop, self.simulator.is_some()))),
            ("seed", Some(Node::plain(self.seed))),
            ("workers", Some(Node::plain(self.workers))),
            ("asynchronous", self.asynchronous.then(|| Node::plain(true))),
        ];
        let name = [("name", Some(self.problem.name.as_str().into()))];
        Node::map_of_given(
            name.into_iter()
                .chain(self.definition(&self.problem, self.data.to_node(folder.as_deref()), blackbox))
                .chain(settings),
        )
    }

    /// What makes it this problem and no other, as YAML: no name, stop rule, seed, workers, algorithm, time-out
    /// or folder, and a checksum for each template. A run goes on only while this stays the same.
    pub fn identity(&self) -> String {
        // A start counts by its value, whether it was given or guessed.
        let mut problem = self.problem.clone();
        problem.guessed_starts.clear();
        Node::map_of_given(self.definition(
            &problem,
            self.data.identity(),
            self.simulator.as_ref().map(Simulator::identity),
        ))
        .to_yaml()
    }

    /// The keys that decide what the outputs are, as YAML, if there is a `blackbox`. They do not depend on where the
    /// problem file lies.
    pub fn blackbox_identity(&self) -> Option<String> {
        let mut node = self.blackbox(self.simulator.as_ref().map(Simulator::identity))?;
        let data = self.data.identity().filter(|_| self.stand_in.is_some());
        for (key, value) in [("scenarios", self.formulas.scenarios().to_node()), ("data", data)] {
            node = value.into_iter().fold(node, |node, value| node.with(key, value));
        }
        Some(node.to_yaml())
    }

    /// The `blackbox` key, given that of the `simulator` if there is one.
    fn blackbox(&self, simulator: Option<Node>) -> Option<Node> {
        let outputs = Some(self.formulas.outputs()).filter(|outputs| !outputs.is_empty())?;
        Some(simulator.unwrap_or_else(|| {
            let outputs = Node::list(outputs.iter().map(|output| output.to_node([])));
            let digits = self.problem.variables.iter().find_map(|variable| variable.digits);
            Node::map_of_given([
                ("formulas", self.stand_in.as_ref().map(StandIn::to_node)),
                ("outputs", Some(outputs)),
                ("digits", digits.map(|digits| Node::plain(digits.count()))),
            ])
        }))
    }

    fn definition(
        &self,
        problem: &Problem,
        data: Option<Node>,
        simulator: Option<Node>,
    ) -> impl Iterator<Item = (&'static str, Option<Node>)> {
        let points = variables::to_entries(problem);
        points
            .into_iter()
            .chain([
                ("scenarios", self.formulas.scenarios().to_node()),
                ("data", data),
                ("stochastic", problem.stochastic.then(|| Node::plain(true))),
                ("confidence", problem.confidence.map(Node::from)),
                ("blackbox", self.blackbox(simulator)),
            ])
            .chain(self.formulas.entries(&self.problem.constraints))
    }

    /// The constraints' values with each variable and output moved by a part of itself, or from 0 by a part of its
    /// bounds. They show the size of a constraint whose terms cancel at `x`, at no cost.
    #[doc(hidden)]
    pub fn constraint_values_nearby(&self, x: &[f64], outputs: impl Iterator<Item = f64>) -> Vec<f64> {
        let size = |(variable, &value): (&Variable, &f64)| {
            let sizes = [value, variable.upper - variable.lower, 1.0];
            (value, sizes.into_iter().find(|size| size.is_normal()).unwrap_or_default())
        };
        let inputs =
            self.problem.variables.iter().zip(x).map(size).chain(outputs.map(|value| (value, value)));
        // No two parts are the same, so that a difference of equal terms does not stay 0.
        let moved: Vec<f64> =
            inputs.zip(1..).map(|((value, size), k)| value + size / f64::from(1 + k % 97)).collect();
        let (x, outputs) = moved.split_at(x.len());
        self.formulas.constraint_values(x, outputs)
    }

    /// A warning for each output that was printed at `x` with too few digits for an equality's tolerance. A rounded
    /// output can still meet an inequality. One call of several scenarios, or one with long arrays, is not judged.
    pub fn precision_warnings(&self, x: &[f64], outputs: &Outputs) -> Vec<String> {
        let names = self.simulator.iter().flat_map(|simulator| &simulator.outputs);
        if self.problem.scenarios.is_some()
            || outputs.values.len() > MOST_JUDGED && self.formulas.outputs().len() < outputs.values.len()
        {
            return Vec::new();
        }
        let exact = self.formulas.constraint_values(x, &outputs.values);
        let warning = |(index, name): (usize, &String)| {
            let mut moved = outputs.values.clone();
            *moved.get_mut(index)? += outputs.rounding(index)?;
            let changes = std::iter::zip(&exact, self.formulas.constraint_values(x, &moved));
            let (constraint, change) = std::iter::zip(&self.problem.constraints, changes)
                .map(|(constraint, (exact, moved))| (constraint, (moved - exact).abs()))
                .find(|(constraint, change)| constraint.is_equality() && *change > constraint.tolerance)?;
            Some(format!(
                "the output `{name}` is printed as {}, with too few digits for the constraint `{}`: rounding \
                 alone moves that by {change:.0e}, and its tolerance is {:e}. Print more digits, or raise the \
                 tolerance",
                outputs.texts[index], constraint.name, constraint.tolerance
            ))
        };
        names.enumerate().filter_map(warning).collect()
    }
}
