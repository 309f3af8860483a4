//! The axes of an array, and how those of two arrays are matched.

use std::fmt;

use crate::text::counted;

/// The sizes of an array. A single number has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    /// The number of scenarios, if it has values for each.
    pub scenarios: Option<usize>,
    /// The number of values, in each scenario if it has any.
    pub length: Option<usize>,
    /// If it comes from a column whose rows may be elements or scenarios: how many there are, down to the last that is
    /// filled in. The empty ones below those either are gaps or are no part of it.
    pub rows: Option<usize>,
}

/// Why two arrays do not combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mismatch {
    Sizes,
    /// A column has as many rows as there are scenarios, and as there are elements.
    Ambiguous,
}

impl Shape {
    /// Values for so many `scenarios`, with so many elements in each.
    pub fn new(scenarios: Option<usize>, length: Option<usize>) -> Self {
        Self { scenarios, length, rows: None }
    }

    /// A column that is `filled` down to this row, in a table of that `height`.
    pub fn column(filled: usize, height: usize) -> Self {
        Self { scenarios: None, length: Some(height), rows: Some(filled) }
    }

    pub fn is_array(self) -> bool {
        self != Self::default()
    }

    /// Whether it is a column that has yet to be given an axis.
    pub fn is_column(self) -> bool {
        self.rows.is_some() && self.scenarios.is_none()
    }

    pub fn size(self) -> usize {
        self.scenarios.unwrap_or(1) * self.length.unwrap_or(1)
    }

    /// The numbers of values that it can be taken to have.
    fn sizes(self) -> [usize; 2] {
        [self.rows.unwrap_or(self.size()), self.size()]
    }

    /// How many of its values fill a `wider` shape, once or in each scenario.
    pub fn used_in(self, wider: Self) -> Option<usize> {
        self.sizes().into_iter().find(|&size| Some(size) == wider.length || size == wider.size())
    }

    /// The shape of both combined by element. A column may have a row for each scenario, a row for each element of an
    /// output, or a row for each of both.
    pub fn with(self, other: Self) -> Result<Self, Mismatch> {
        if !self.is_array() || !other.is_array() {
            return Ok(if self.is_array() { self } else { other });
        }
        let joined = match (self.is_column(), other.is_column()) {
            (true, true) => {
                let common = self.sizes().into_iter().filter(|size| other.sizes().contains(size)).max();
                common.map(|length| Self { rows: self.rows.min(other.rows), ..Self::new(None, Some(length)) })
            }
            (true, false) => other.with_column(self),
            (false, true) => self.with_column(other),
            (false, false) => self.length.zip(other.length).is_none_or(|(a, b)| a == b).then(|| {
                let length = self.length.or(other.length);
                let rows = self.rows.or(other.rows).filter(|_| length.is_none());
                Self { scenarios: self.scenarios.or(other.scenarios), length, rows }
            }),
        };
        let joined = joined.ok_or(Mismatch::Sizes)?;
        let may_be_either = |shape: Self| {
            let is_square = joined.scenarios == joined.length;
            let has_row_for_each = shape.is_column() && shape.rows == joined.scenarios;
            shape.rows.is_some() && shape.used_in(joined) == joined.length && (is_square || has_row_for_each)
        };
        let has_choice = joined.scenarios > Some(1) && joined.length > Some(1);
        if has_choice && (may_be_either(self) || may_be_either(other)) {
            return Err(Mismatch::Ambiguous);
        }
        Ok(joined)
    }

    /// Rows that have been matched with the scenarios only by their number remain rows, which might be elements.
    fn with_column(self, column: Self) -> Option<Self> {
        column.used_in(self).map(|used| Self { rows: Some(used).filter(|_| self.length.is_none()), ..self })
    }

    /// The scenario that the element `index` belongs to.
    pub fn scenario_of(self, index: usize) -> Option<usize> {
        self.scenarios.map(|_| index / self.length.unwrap_or(1))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let length = if self.is_column() { self.rows } else { self.length };
        formatter.write_str(&counted(length.unwrap_or(1), "value"))?;
        self.scenarios
            .map_or(Ok(()), |count| write!(formatter, " for each of {}", counted(count, "scenario")))
    }
}
