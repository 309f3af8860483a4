//! A simulator's outputs at one design, with the elements of each array together again.

use std::collections::HashMap;

use serde_json::Value;

use crate::text::{Exact, rounded, with_error};

/// The most values of an array that a table lists.
const LISTED: usize = 8;

/// A number, or an array of them.
pub(crate) struct Output<'a> {
    pub name: &'a str,
    values: Vec<f64>,
    errors: Vec<f64>,
    /// The name of the last element, whose indices tell the array's sizes.
    last: &'a str,
}

/// The outputs that these `elements` make, which have names such as `mass`, `level[0]` and `level[2][0]`, and these
/// standard `errors`.
pub(crate) fn gathered<'a>(elements: &'a [(String, f64)], errors: &[f64]) -> Vec<Output<'a>> {
    let (mut outputs, mut places) = (Vec::new(), HashMap::new());
    for (index, (element, value)) in elements.iter().enumerate() {
        let name = element.split('[').next().unwrap_or(element);
        let place = *places.entry(name).or_insert_with(|| {
            outputs.push(Output { name, values: Vec::new(), errors: Vec::new(), last: name });
            outputs.len() - 1
        });
        outputs[place].values.push(*value);
        outputs[place].errors.push(errors.get(index).copied().unwrap_or(0.0));
        outputs[place].last = element;
    }
    outputs
}

impl Output<'_> {
    /// A number, a list, or a list for each scenario.
    pub fn to_json(&self) -> Value {
        let indices = Vec::from_iter(
            self.last.split('[').skip(1).flat_map(|index| index.trim_end_matches(']').parse::<usize>()),
        );
        match indices[..] {
            [] => self.values[0].into(),
            [_, last] => self.values.chunks(last.saturating_add(1)).collect(),
            _ => self.values.clone().into(),
        }
    }

    /// The value, the few values, or the range of many.
    pub fn to_text(&self) -> String {
        match self.values[..] {
            [value] if self.errors[0] == 0.0 => Exact(value).to_string(),
            _ if self.values.len() <= LISTED => {
                let pairs = self.values.iter().zip(&self.errors);
                Vec::from_iter(pairs.map(|(&value, &error)| with_error(value, Some(error), 8))).join(", ")
            }
            _ => {
                let [least, most] = [f64::min, f64::max]
                    .map(|pick| rounded(self.values.iter().copied().fold(f64::NAN, pick), 6));
                format!("{} values from {least} to {most}", self.values.len())
            }
        }
    }
}
