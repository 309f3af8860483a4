//! `BB_OUTPUT_TYPE`: which outputs are objectives, and which are constraints.

use yurt_core::MAX_OBJECTIVES;

use super::{
    grammar::{explain_comment, word},
    parameters::Parameters,
    vector,
};
use crate::{
    Result,
    limits::MAX_ENTRIES,
    simulator::LARGEST_OUTPUT,
    text::{format_number, is_minus},
    yaml::Node,
};

/// The name of the output that is minimized. Several are numbered.
const OBJECTIVE: &str = "f";

/// The name of the output that says whether the call counts.
const COUNTED: &str = "counted";

/// NOMAD takes numbers within this of each other as equal.
pub(crate) const TOLERANCE: f64 = 1e-13;

/// An equality adds its square to the violation, so it holds within the root of [`TOLERANCE`].
const EQUALITY_TOLERANCE: f64 = 3.16e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Objective,
    Relaxable,
    Unrelaxable,
    Equality,
    Counted,
    Extra,
}

const ROLES: &[(&str, Role)] = &[
    ("OBJ", Role::Objective),
    ("PB", Role::Relaxable),
    ("CSTR", Role::Relaxable),
    ("EB", Role::Unrelaxable),
    ("EQPB", Role::Equality),
    ("CNT_EVAL", Role::Counted),
    ("NOTHING", Role::Extra),
    ("EXTRA_O", Role::Extra),
    ("-", Role::Extra),
    ("BBO_UNDEFINED", Role::Extra),
    ("PEB", Role::Relaxable),
    ("F", Role::Relaxable),
    ("STAT_AVG", Role::Extra),
    ("STAT_SUM", Role::Extra),
];

/// The blackbox's outputs, named `f` or `f1`, `f2`, …, `c1`, `c2`, …, `counted`, and `extra1`, `extra2`, ….
pub(super) struct Outputs {
    /// As the file spells them, in capitals.
    pub types: Vec<String>,
    pub names: Vec<String>,
    /// That of the inequalities.
    pub tolerance: f64,
    roles: Vec<Role>,
}

impl Outputs {
    pub fn read(parameters: &mut Parameters) -> Result<Self> {
        let tokens = match parameters.take("BB_OUTPUT_TYPE") {
            Some(entry) => vector::inside(&entry.values).unwrap_or(&entry.values).to_vec(),
            None => vec!["OBJ".into()],
        };
        if let Some(token) = tokens.get(MAX_ENTRIES) {
            return Err(token.error(format!("there are more outputs than the limit of {MAX_ENTRIES}")));
        }
        let types: Vec<String> = tokens.iter().map(|token| word(token).to_ascii_uppercase()).collect();
        let roles: Vec<Role> = tokens.iter().map(role).collect::<Result<_>>()?;
        for (old, new) in [("F", "PB"), ("STAT_AVG", "NOTHING"), ("STAT_SUM", "NOTHING")] {
            if let Some(index) = types.iter().position(|name| name == old) {
                parameters.notice(&tokens[index], format!("the output type {old} is treated as {new}"));
            }
        }
        let with = |role| tokens.iter().zip(&roles).filter(move |(_, other)| **other == role);
        // Several objectives have one method here, so there is nothing to select.
        parameters.flag("DMULTIMADS_OPTIMIZATION")?;
        if let Some((extra, _)) = with(Role::Objective).nth(MAX_OBJECTIVES) {
            return Err(
                extra.error(format!("BB_OUTPUT_TYPE has more OBJ than the limit of {MAX_OBJECTIVES}"))
            );
        } else if let Some((second, _)) = with(Role::Counted).nth(1) {
            return Err(second.error("BB_OUTPUT_TYPE has CNT_EVAL twice"));
        } else if with(Role::Objective).next().is_none() {
            return Err(tokens.first().unwrap_or(&Node::plain("")).error("BB_OUTPUT_TYPE has no OBJ"));
        }
        let relaxable = with(Role::Relaxable).chain(with(Role::Equality)).count();
        Ok(Self { names: names(&roles), tolerance: tolerance(parameters, relaxable)?, types, roles })
    }

    /// For each constraint, whether its type is `PEB`.
    pub fn progressive_to_extreme(&self) -> Vec<bool> {
        let is_constraint =
            |role: &Role| matches!(role, Role::Relaxable | Role::Unrelaxable | Role::Equality);
        let constraints = self.types.iter().zip(&self.roles).filter(|(_, role)| is_constraint(role));
        constraints.map(|(name, _)| name.trim_end_matches("-R") == "PEB").collect()
    }

    pub fn counted(&self) -> Option<Node> {
        self.roles.contains(&Role::Counted).then(|| COUNTED.into())
    }

    pub fn has_front(&self) -> bool {
        has_several_objectives(&self.roles)
    }

    /// The `minimize` of a problem file.
    pub fn objectives(&self) -> Node {
        let objectives = self.names.iter().zip(&self.roles).filter(|(_, role)| **role == Role::Objective);
        Node::list(objectives.map(|(name, _)| Node::from(name.as_str())))
    }

    /// The `constraints` of a problem file.
    pub fn constraints(&self) -> Node {
        let constraint = |(name, role): (&String, &Role)| {
            let (relation, setting) = match role {
                Role::Relaxable => ("<=", None),
                Role::Unrelaxable => ("<=", Some(("unrelaxable", Node::plain(true)))),
                Role::Equality => ("==", Some(("tolerance", self.tolerance.max(EQUALITY_TOLERANCE).into()))),
                _ => return None,
            };
            let formula = ("formula", format!("{name} {relation} 0").as_str().into());
            Some(Node::map(std::iter::once(formula).chain(setting)))
        };
        Node::list(self.names.iter().zip(&self.roles).filter_map(constraint))
    }

    /// The violation and the first objective at a point with these `values`, unless one of them is undefined.
    pub fn rank(&self, values: &[f64]) -> Option<(f64, f64)> {
        let (mut violation, mut objective) = (0.0, f64::NAN);
        for (role, &value) in self.roles.iter().zip(values) {
            match role {
                Role::Counted | Role::Extra => {}
                _ if value.is_nan() => return None,
                Role::Objective if objective.is_nan() => objective = value,
                Role::Unrelaxable if value > TOLERANCE => violation = f64::INFINITY,
                Role::Relaxable if value > self.tolerance => violation += value * value,
                Role::Equality if value.abs() > EQUALITY_TOLERANCE => violation += value * value,
                _ => {}
            }
        }
        Some((violation, objective))
    }
}

fn role(token: &Node) -> Result<Role> {
    // The suffix marks an output for DiscoMads, and means nothing without it.
    let plain = Node::from(word(token).replace(is_minus, "-").trim_end_matches("-R")).at(token.place());
    plain.choice("output type", ROLES).map_err(|error| explain_comment(error, token))
}

fn has_several_objectives(roles: &[Role]) -> bool {
    roles.iter().filter(|role| **role == Role::Objective).nth(1).is_some()
}

fn names(roles: &[Role]) -> Vec<String> {
    let (mut objectives, mut constraints, mut extras) = (0, 0, 0);
    let numbered = |stem: &str, count: &mut usize| {
        *count += 1;
        format!("{stem}{count}")
    };
    let name = |role: &Role| match role {
        Role::Objective if has_several_objectives(roles) => numbered(OBJECTIVE, &mut objectives),
        Role::Objective => OBJECTIVE.to_owned(),
        Role::Counted => COUNTED.to_owned(),
        Role::Extra => numbered("extra", &mut extras),
        _ => numbered("c", &mut constraints),
    };
    roles.iter().map(name).collect()
}

/// The largest tolerance at which the violation of `constraints` constraints together stays within `H_MIN`.
fn tolerance(parameters: &mut Parameters, constraints: usize) -> Result<f64> {
    let Some(entry) = parameters.take("H_MIN") else { return Ok(TOLERANCE) };
    let token = entry.value()?;
    let slack = Some(token.number()?).filter(|slack| (0.0..f64::INFINITY).contains(slack));
    let slack = slack.ok_or_else(|| token.expected("a number that is 0 or more"))?;
    let share = slack / constraints.max(1) as f64;
    let norms = [("L2", share.sqrt()), ("L1", share), ("LINF", slack)];
    let tolerance = parameters.value("H_NORM", |norm| norm.choice("norm", &norms))?.unwrap_or(share.sqrt());
    if tolerance > TOLERANCE {
        parameters.notice(token, format!("H_MIN becomes a tolerance of {tolerance:.3e} on each constraint"));
    }
    Ok(tolerance.max(TOLERANCE))
}

/// A point or its outputs as NOMAD's files hold them: separated by spaces, in digits that read back exactly.
pub fn output_line<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    let number = |&value: &f64| {
        format_number(if value.abs() == LARGEST_OUTPUT { value * f64::INFINITY } else { value })
    };
    values.into_iter().map(number).collect::<Vec<_>>().join(" ")
}
