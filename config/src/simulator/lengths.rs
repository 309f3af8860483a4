//! How long the values that a simulator is sent can get. A start is often round, so its call says little of that, and
//! many programs cut a field at its width without a word.

use std::{collections::HashSet, path::Path};

use yurt_core::Variable;

use super::{
    Simulator,
    template::{Hole, Placeholder, Template},
};
use crate::text::{excerpt, format_number};

/// The values are tried at the powers of ten from minus this to this. Beyond them, an exponent makes numbers shorter.
const DECADES: i32 = 7;

/// How many points are tried for each power and sign, since not every number needs all the digits.
const REPEATS: usize = 4;

/// The most placeholders that are looked at, and listed.
const MOST_TRIED: usize = 1000;
const MOST_LISTED: usize = 10;

/// A format that changes a value by more than this share of it hides a part of the algorithm's steps.
const COARSE: f64 = 1e-9;

const LONGEST_SEED: Option<u32> = Some(i32::MAX as u32);

/// What [`Simulator::lengths`] finds.
#[derive(Clone, Debug, Default)]
pub struct Lengths {
    /// The longest placeholders, each as it was written and with its longest value.
    pub longest: Vec<(String, String)>,
    /// Which formats are too narrow or too coarse.
    pub warnings: Vec<String>,
}

/// The point number `index` of a sample whose values have all the digits that their variables allow.
fn awkward_point(variables: &[Variable], index: usize) -> Vec<f64> {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    let value = |(place, variable): (usize, &Variable)| {
        let share = ((1 + index + 7 * place) as f64 * GOLDEN).fract();
        let (sign, decade) = (if index.is_multiple_of(2) { 1.0 } else { -1.0 }, index / (2 * REPEATS));
        let wanted = sign * (1.0 + 9.0 * share) * yurt_core::power(10.0, decade as f64 - f64::from(DECADES));
        // Without a bound, a variable is taken to stay within ten times its start.
        let reach = 10.0 * variable.start.abs().max(1.0);
        let lower = if variable.lower.is_finite() { variable.lower } else { variable.start - reach };
        let upper = if variable.upper.is_finite() { variable.upper } else { variable.start + reach };
        let inside =
            if (lower..=upper).contains(&wanted) { wanted } else { (1.0 - share) * lower + share * upper };
        let value = variable.nearest(inside);
        variable.digits.map_or(value, |digits| digits.nearest(value))
    };
    variables.iter().enumerate().map(value).collect()
}

impl Simulator {
    /// Each different placeholder of a value, as it was written. Without any, the input file has the variables.
    fn holes(&self) -> Vec<(String, Hole)> {
        let (mut holes, mut seen) = (Vec::new(), HashSet::new());
        for template in self.templates() {
            let own = template.holes.iter().map(|hole| (template.spelling_of(hole), hole.clone()));
            holes.extend(own.filter(|(spelling, _)| seen.insert(spelling.clone())));
        }
        if !self.templates().any(Template::has_variable) {
            let plain = |index| Hole { range: 0..0, placeholder: Placeholder::Variable(index), style: None };
            holes.extend(
                self.variables.iter().enumerate().map(|(index, one)| (one.name.clone(), plain(index))),
            );
        }
        holes.truncate(MOST_TRIED);
        holes
    }

    /// How long the values get on a sample of points within the bounds, and which formats do not suit them.
    pub fn lengths(&self) -> Lengths {
        let holes = self.holes();
        let (mut longest, mut rounded) = (vec![String::new(); holes.len()], vec![None; holes.len()]);
        for index in 0..2 * REPEATS * (2 * DECADES as usize + 1) {
            let x = awkward_point(&self.variables, index);
            let (results, scenario) =
                (self.sent.evaluate(&x, LONGEST_SEED), self.scenarios.count().map(|count| index % count));
            let filling = self.filling(&x, scenario, LONGEST_SEED, &results, [Path::new(""); 2]);
            for (place, (_, hole)) in holes.iter().enumerate() {
                for text in filling.texts(hole) {
                    if let Placeholder::Variable(variable) = hole.placeholder
                        && self.variables[variable].choices.is_none()
                        && let Ok(sent) = text.trim().parse::<f64>()
                        && (sent - x[variable]).abs() > COARSE * x[variable].abs()
                    {
                        rounded[place].get_or_insert((x[variable], text.trim().to_owned()));
                    }
                    if text.chars().count() > longest[place].chars().count() {
                        longest[place] = text;
                    }
                }
            }
        }
        let mut lengths = Lengths::default();
        for (((spelling, hole), longest), rounded) in holes.into_iter().zip(longest).zip(rounded) {
            let spelling = excerpt(&spelling);
            if hole.style.is_some_and(|style| (1..longest.chars().count()).contains(&style.width)) {
                lengths.warnings.push(format!("`{spelling}` is too narrow for a value such as {longest}"));
            }
            if let Some((value, sent)) = rounded {
                lengths.warnings.push(format!(
                    "`{spelling}` sends {sent} for {}, so the history would have digits that the program never saw; give \
                     the variable a `step`, or the blackbox `digits`, that the format can show",
                    format_number(value)
                ));
            }
            lengths.longest.extend((!longest.is_empty()).then_some((spelling, longest)));
        }
        lengths.longest.sort_by_key(|(_, value)| std::cmp::Reverse(value.chars().count()));
        lengths.longest.truncate(MOST_LISTED);
        lengths.warnings.truncate(MOST_LISTED);
        lengths
    }
}
