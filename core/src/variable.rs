//! One input of the blackbox, and the values that it may take.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

use crate::{Digits, Grid};

/// The most values or labels of one variable.
pub const MAX_LISTED: usize = 100_000;

/// The most properties of one variable's choices.
pub const MAX_PROPERTIES: usize = 100;

/// The most characters of a label.
const MAX_LABEL: usize = 200;

/// A number that is this share of its size from a listed value is that value, as 0.1 + 0.2 is 0.3.
const LISTED_SLACK: f64 = 1e-12;

/// One input of the blackbox.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name in results and in the history.
    pub name: String,
    /// Its value at the start.
    pub start: f64,
    /// Its least value, or minus infinity.
    pub lower: f64,
    /// Its greatest value, or infinity. Equal bounds fix the variable.
    pub upper: f64,
    /// If given, every value is a multiple of this, counted from 0.
    pub step: Option<f64>,
    /// Whether the algorithm works on its logarithm. This needs a positive lower bound.
    pub logarithmic: bool,
    /// Whether its two bounds are one point, as for an angle. Calls get the lower one.
    pub periodic: bool,
    /// If given, it takes only those of these rising values that lie within its bounds.
    pub values: Option<Arc<[f64]>>,
    /// If given, its value is a position among these, from 0, and has the step 1.
    pub choices: Option<Arc<Choices>>,
    /// If given, every call has it rounded to these. It must be real, and its bounds must have no more.
    #[doc(hidden)]
    pub digits: Option<Digits>,
}

/// Alternatives that have no order, such as materials.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Choices {
    /// Each one's name.
    pub labels: Vec<String>,
    /// Numbers that describe them: a name, and a value for each label.
    pub properties: Vec<(String, Vec<f64>)>,
}

impl Choices {
    /// Says why `label` cannot be one, if it cannot.
    #[doc(hidden)]
    pub fn check_label(label: &str) -> Result<(), String> {
        if label.is_empty() || label.trim() != label || label.contains(char::is_control) {
            Err("a label must be one line of text, with no space at either end".to_owned())
        } else if label.chars().count() > MAX_LABEL {
            Err(format!("a label has more than the limit of {MAX_LABEL} characters"))
        } else {
            Ok(())
        }
    }

    /// The labels that both have, but with another value of a property that both have.
    #[doc(hidden)]
    pub fn changed_in(&self, other: &Self) -> HashSet<&str> {
        let rows: HashMap<&String, usize> = other.labels.iter().zip(0..).collect();
        let mut changed = HashSet::new();
        for (name, values) in &self.properties {
            let Some((_, others)) = other.properties.iter().find(|property| property.0 == *name) else {
                continue;
            };
            for (label, value) in self.labels.iter().zip(values) {
                if rows.get(label).is_some_and(|&row| others.get(row) != Some(value)) {
                    changed.insert(label.as_str());
                }
            }
        }
        changed
    }

    fn check(&self) -> Result<(), String> {
        let (mut labels, mut names) = (HashSet::new(), HashSet::new());
        check_count(self.labels.len(), "choices")?;
        self.labels.iter().try_for_each(|label| Self::check_label(label))?;
        if let Some(label) = self.labels.iter().find(|label| !labels.insert(*label)) {
            return Err(format!("the label `{label}` is repeated"));
        } else if self.properties.len() > MAX_PROPERTIES {
            return Err(format!("it has more than the limit of {MAX_PROPERTIES} properties"));
        }
        for (name, values) in &self.properties {
            if !names.insert(name) {
                return Err(format!("the property `{name}` is repeated"));
            } else if values.len() != self.labels.len() || values.iter().any(|value| !value.is_finite()) {
                return Err(format!("the property `{name}` needs a finite number for each label"));
            }
        }
        Ok(())
    }
}

fn check_count(count: usize, what: &str) -> Result<(), String> {
    match count {
        0 => Err(format!("the list of {what} is empty")),
        1..=MAX_LISTED => Ok(()),
        _ => Err(format!("it has more than the limit of {MAX_LISTED} {what}")),
    }
}

/// The index of the one of some rising `values` that is nearest to `value`.
#[doc(hidden)]
pub fn nearest_index(values: &[f64], value: f64) -> usize {
    let above = values.partition_point(|&listed| listed < value).min(values.len() - 1);
    above - usize::from(above > 0 && value - values[above - 1] < values[above] - value)
}

impl Variable {
    /// A real variable without bounds.
    pub fn new(name: impl Into<String>, start: f64) -> Self {
        Self {
            name: name.into(),
            start,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            step: None,
            logarithmic: false,
            periodic: false,
            values: None,
            choices: None,
            digits: None,
        }
    }

    /// Sets the bounds. An infinite bound is an absent one.
    #[must_use]
    pub fn bounds(self, lower: f64, upper: f64) -> Self {
        Self { lower, upper, ..self }
    }

    /// Allows multiples of `step` only.
    #[must_use]
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Allows whole numbers only.
    #[must_use]
    pub fn integer(self) -> Self {
        self.step(1.0)
    }

    /// Lets the algorithm work on the logarithm, for a variable that spans decades.
    #[must_use]
    pub fn logarithmic(self) -> Self {
        Self { logarithmic: true, ..self }
    }

    /// Makes the two bounds one point, so that the algorithm can pass from one to the other.
    #[must_use]
    pub fn periodic(self) -> Self {
        Self { periodic: true, ..self }
    }

    /// Allows these `values` only, which may come in any order. The least and the greatest become the bounds.
    #[must_use]
    pub fn values(self, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values = Vec::from_iter(values.into_iter().map(|value| value + 0.0));
        values.sort_by(f64::total_cmp);
        let [lower, upper] = [values.first(), values.last()].map(|end| end.copied().unwrap_or(self.start));
        Self { values: Some(values.into()), ..self.bounds(lower, upper) }
    }

    /// Makes it a choice among `labels`, whose order means nothing. The start, and the value that a function gets,
    /// is a position among them.
    #[must_use]
    pub fn choices(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let choices = Arc::make_mut(self.choices.get_or_insert_default());
        choices.labels = labels.into_iter().map(Into::into).collect();
        let last = choices.labels.len().saturating_sub(1);
        self.bounds(0.0, last as f64).integer()
    }

    /// Describes its [choices](Self::choices()) by a number for each, from which the algorithm learns which are alike.
    #[must_use]
    pub fn property(mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let choices = Arc::make_mut(self.choices.get_or_insert_default());
        choices.properties.push((name.into(), values.into_iter().collect()));
        self
    }

    /// The label that `value` stands for, if the variable has choices and that is the position of one.
    pub fn label(&self, value: f64) -> Option<&str> {
        let labels = &self.choices.as_ref()?.labels;
        labels.get(value as usize).filter(|_| value >= 0.0 && value.fract() == 0.0).map(String::as_str)
    }

    /// The value that stands for `label`, if that is one of its choices.
    pub fn position(&self, label: &str) -> Option<f64> {
        self.choices.as_ref()?.labels.iter().position(|known| known == label).map(|position| position as f64)
    }

    /// Whether it has a step, listed values or choices.
    #[doc(hidden)]
    pub fn is_discrete(&self) -> bool {
        self.step.is_some() || self.values.is_some()
    }

    /// Its listed values that lie within its bounds.
    #[doc(hidden)]
    pub fn listed(&self) -> Option<&[f64]> {
        let values = self.values.as_deref()?;
        let values = &values[..values.partition_point(|&value| value <= self.upper)];
        Some(&values[values.partition_point(|&value| value < self.lower)..])
    }

    /// The value nearest to `value` that a valid variable may take. A periodic one goes round.
    pub fn nearest(&self, value: f64) -> f64 {
        if let Some(values) = self.listed() {
            return values[nearest_index(values, value)];
        }
        let (lower, upper, grid) = (self.lower, self.upper, self.step.map(Grid::new));
        let value = if self.periodic { wrapped(value, lower, upper) } else { value };
        let value = match grid {
            Some(grid) => grid.nearest(value).max(grid.above(lower)).min(grid.below(upper)),
            None => value.max(lower).min(upper),
        };
        if self.periodic && value == upper { lower } else { value }
    }

    /// Says what is wrong with the variable, if anything.
    pub fn check(&self) -> Result<(), String> {
        let fault = self.check_list().and_then(|()| self.check_range()).and_then(|()| self.check_period());
        fault.map_err(|fault| format!("variable `{}`: {fault}", self.name))?;
        self.check_start(self.start)
    }

    fn check_list(&self) -> Result<(), String> {
        if let Some(choices) = &self.choices {
            choices.check()?;
            let is_plain =
                self.step == Some(1.0) && self.values.is_none() && !self.logarithmic && !self.periodic;
            if !(is_plain && self.lower >= 0.0 && self.upper <= (choices.labels.len() - 1) as f64) {
                return Err(
                    "choices have no order, and so no bounds, step, scale, period or values".to_owned()
                );
            }
        } else if let Some(values) = &self.values {
            check_count(values.len(), "values")?;
            if !(values.iter().all(|value| value.is_finite()) && values.is_sorted_by(|a, b| a < b)) {
                return Err("its values must be finite, and none may be repeated".to_owned());
            } else if self.step.is_some() || self.periodic {
                return Err("listed values have no step and no period".to_owned());
            }
        }
        Ok(())
    }

    /// Says what is wrong with its bounds and its step, if anything.
    pub(crate) fn check_range(&self) -> Result<(), String> {
        let Self { lower, upper, .. } = self;
        Err(if lower.is_nan() || upper.is_nan() {
            "a bound is not a number".to_owned()
        } else if lower > upper {
            format!("the lower bound {lower} is above the upper bound {upper}")
        } else if let Some(step) = self.step.filter(|step| !(step.is_finite() && *step > 0.0)) {
            format!("the step must be a positive number, not {step}")
        } else if let Some(step) =
            self.step.filter(|&step| Grid::new(step).above(*lower) > Grid::new(step).below(*upper))
        {
            format!("no multiple of {step} lies between the bounds {lower} and {upper}")
        } else if self.listed().is_some_and(<[f64]>::is_empty) {
            format!("none of its values lies between the bounds {lower} and {upper}")
        } else if self.logarithmic && *lower <= 0.0 {
            "a logarithmic scale needs a lower bound above 0".to_owned()
        } else {
            return Ok(());
        })
    }

    fn check_period(&self) -> Result<(), String> {
        let is_off_grid = |step| [self.lower, self.upper].iter().any(|&bound| !Grid::new(step).holds(bound));
        Err(match () {
            () if !self.periodic => return Ok(()),
            () if !(self.upper - self.lower).is_finite() => "a periodic variable needs both bounds",
            () if self.logarithmic => "a periodic variable cannot have a logarithmic scale",
            () if self.step.is_some_and(is_off_grid) => {
                "the bounds of a periodic variable must be multiples of its step"
            }
            () => return Ok(()),
        }
        .to_owned())
    }

    /// Whether `value` is within the bounds, or within the multiples of the step that they stand for.
    pub(crate) fn allows(&self, value: f64) -> bool {
        let grid = || self.step.map(Grid::new);
        (value >= self.lower || grid().is_some_and(|grid| value >= grid.above(self.lower)))
            && (value <= self.upper || grid().is_some_and(|grid| value <= grid.below(self.upper)))
    }

    /// Whether it may take `value`.
    pub(crate) fn takes(&self, value: f64) -> bool {
        match self.listed() {
            Some(values) => {
                let nearest = values[nearest_index(values, value)];
                (nearest - value).abs() <= LISTED_SLACK * nearest.abs()
            }
            None => {
                value.is_finite()
                    && self.allows(value)
                    && self.step.is_none_or(|step| Grid::new(step).holds(value))
            }
        }
    }

    /// Says why `value` cannot be a start of this variable, if it cannot.
    pub fn check_start(&self, value: f64) -> Result<(), String> {
        let Self { name, lower, upper, .. } = self;
        let fault = if self.takes(value) {
            return Ok(());
        } else if !value.is_finite() {
            "is not a finite number".to_owned()
        } else if self.values.is_some() {
            format!("is not one of its values; the nearest is {}", self.nearest(value))
        } else if self.choices.is_some() {
            format!("is not the position of a choice, from {lower} to {upper}")
        } else if let Some(step) = self.step.filter(|_| self.allows(value)) {
            format!("is not a multiple of {step}; the nearest is {}", Grid::new(step).nearest(value))
        } else {
            format!("is outside the bounds [{lower}, {upper}]")
        };
        Err(format!("variable `{name}`: the start {value} {fault}"))
    }
}

/// `value`, moved by whole periods to `lower` or above and below `upper`.
pub(crate) fn wrapped(value: f64, lower: f64, upper: f64) -> f64 {
    if (lower..upper).contains(&value) {
        return value;
    }
    Some(lower + (value - lower).rem_euclid(upper - lower)).filter(|&value| value < upper).unwrap_or(lower)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_value_is_allowed_and_no_other_is_nearer() {
        let listed = Variable::new("gauge", 3.0).values([6.0, 2.0, 2.5, 3.0, 4.0]).bounds(2.2, 9.0);
        for value in (-20..90).map(|tenths| f64::from(tenths) / 10.0) {
            let nearest = listed.nearest(value);
            assert!(listed.check_start(nearest).is_ok());
            assert!(
                [2.5, 3.0, 4.0, 6.0].iter().all(|other| (other - value).abs() >= (nearest - value).abs())
            );
        }
        let angle = Variable::new("angle", 0.0).bounds(0.0, 360.0).step(15.0).periodic();
        assert_eq!([-15.0, 355.0, 360.0, 736.0].map(|value| angle.nearest(value)), [345.0, 0.0, 0.0, 15.0]);
    }

    #[test]
    fn a_list_that_cannot_be_used_is_refused() {
        let new = || Variable::new("v", 0.0);
        for (variable, fault) in [
            (new().values([]), "is empty"),
            (new().values([0.0, -0.0]), "repeated"),
            (new().values([1.0, 2.0]), "not one of its values"),
            (new().values([0.0, 2.0]).bounds(0.5, 1.0), "none of its values"),
            (new().choices(["a", "a"]), "`a` is repeated"),
            (new().choices(["a\nb"]), "one line"),
            (new().choices(["a", "b"]).property("E", [1.0]), "for each label"),
            (new().choices(["a", "b"]).bounds(0.0, 2.0), "no bounds"),
            (new().periodic(), "both bounds"),
        ] {
            assert!(variable.check().unwrap_err().contains(fault), "{variable:?}");
        }
    }
}
