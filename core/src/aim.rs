//! A problem with several objectives, and the plain one that an aim makes of it.

use crate::{Constraint, MAX_OBJECTIVES, Objective, Problem, Reply, Sense, Values};

/// The tolerance of a cap, in its objective's unit.
const CAP_TOLERANCE: f64 = 1e-4;

impl Problem {
    /// Gives the problem these `objectives`, up to five, in the order in which the blackbox returns them. With more
    /// than one, a run looks for their front.
    #[must_use]
    pub fn with_objectives(self, objectives: impl IntoIterator<Item = Objective>) -> Self {
        let objectives = Vec::from_iter(objectives);
        let sense = objectives.first().map_or(self.sense, |first| first.sense);
        Self { sense, objectives: if objectives.len() > 1 { objectives } else { Vec::new() }, ..self }
    }

    /// Whether it has more than one objective.
    #[doc(hidden)]
    pub fn has_front(&self) -> bool {
        !self.objectives.is_empty()
    }

    /// The number of objectives after the first.
    #[doc(hidden)]
    pub fn other_objectives(&self) -> usize {
        self.objectives.len().saturating_sub(1)
    }

    /// The objectives among `values`, each with the sign that makes less of it better.
    #[doc(hidden)]
    pub fn minimized<'a>(&'a self, values: &'a Values) -> impl Iterator<Item = f64> + 'a {
        let senses = std::iter::once(self.sense).chain(self.objectives.iter().skip(1).map(|one| one.sense));
        senses.zip(values.objectives()).map(|(sense, value)| sense.sign() * value + 0.0)
    }

    pub(crate) fn check_objectives(&self) -> Result<(), String> {
        match &self.objectives[..] {
            [_] => Err("a problem with one objective has only its `sense`, and lists none".to_owned()),
            all if all.len() > MAX_OBJECTIVES => Err(format!(
                "the problem has {} objectives, which is more than the limit of {MAX_OBJECTIVES}",
                all.len()
            )),
            [first, ..] if first.sense != self.sense => {
                Err(format!("the problem's sense is not that of its first objective, `{}`", first.name))
            }
            _ => Ok(()),
        }
    }
}

/// Makes one objective of several: a weighted sum, with caps on some of them. That is the augmented ε-constraint method,
/// which reaches the concave parts of a front too, and keeps a smooth problem smooth.
#[derive(Clone, Debug)]
pub struct Aim {
    /// One for each objective.
    pub terms: Vec<Term>,
}

/// What an [`Aim`] does with one objective, in the sign that makes less of it better.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The value that counts as 0.
    pub origin: f64,
    /// The change that counts as 1.
    pub unit: f64,
    /// Its factor in the sum.
    pub weight: f64,
    /// Whether it must not rise above its origin.
    pub is_capped: bool,
}

impl Aim {
    /// The plain problem that it makes of the `whole`. The caps follow the other constraints.
    pub(crate) fn problem(&self, whole: &Problem) -> Problem {
        let mut plain = Problem { sense: Sense::Minimize, objectives: Vec::new(), ..whole.clone() };
        let capped = whole.objectives.iter().zip(&self.terms).filter(|(_, term)| term.is_capped);
        let cap = |(one, _): (&Objective, _)| Constraint::at_most(&one.name, 0.0).tolerance(CAP_TOLERANCE);
        plain.constraints.extend(capped.map(cap));
        plain
    }

    /// The `reply` to the `whole` problem, as one to the plain one.
    pub(crate) fn reply(&self, whole: &Problem, reply: &Reply) -> Reply {
        let Ok(values) = &reply.values else { return reply.clone() };
        let mut plain = Values::new(0.0, &values.constraints[..]);
        for (term, value) in self.terms.iter().zip(whole.minimized(values)) {
            let scaled = (value - term.origin) / term.unit;
            plain.objective += term.weight * scaled;
            plain.constraints.extend(term.is_capped.then_some(scaled));
        }
        Reply { counted: reply.counted, ..plain.into() }
    }
}
