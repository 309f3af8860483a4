//! Matching the axes of arrays, and saying so where that takes a guess.

use super::{Parsed, Parser, Part};
use crate::{
    Result,
    formula::{Shape, Value, is_gap, shape::Mismatch},
    text::{counted, excerpt},
};

/// What the rows of a column stand for.
#[derive(Clone, Copy)]
pub(crate) enum Axis {
    Elements,
    Scenarios,
}

/// A shape, and the text of the part that has it.
pub(super) type Outline<'a> = (Shape, &'a str);

impl<'a> Part<'a> {
    pub(super) fn outline(&self) -> Outline<'a> {
        (self.value.shape, self.text)
    }
}

impl<'a> Parser<'a> {
    /// The outline of two parts together, which meet at the offset `at`.
    pub(super) fn meet(&self, at: usize, left: Outline<'a>, right: Outline<'a>) -> Result<Outline<'a>> {
        let shape = left.0.with(right.0).map_err(|mismatch| {
            let ((own, column), (wide, other)) = if left.0.rows.is_some() { (left, right) } else { (right, left) };
            let (column, other) = (excerpt(column), excerpt(other));
            if mismatch == Mismatch::Ambiguous {
                let message = format!(
                    "`{column}` has {} from the data, which may be one for each scenario or one for each element \
                     of `{other}`, with its {wide}",
                    counted(own.rows.unwrap_or_default(), "row")
                );
                let hint = "say which, by `by_scenario(...)` or `by_element(...)` around the column's name";
                return self.node.error_inside(at, message).hint(hint);
            }
            let hint = match left.0.scenarios.or(right.0.scenarios) {
                Some(_) if left.0.scenarios == right.0.scenarios => {
                    "an output's `count` is the number of its values in one scenario"
                }
                Some(_) => "write `by_scenario(...)` around a column with a row for each scenario, and \
                            `by_element(...)` around one that holds in all",
                None => "arrays combine by element",
            };
            let [left, right] = [left, right].map(|(shape, text)| format!("`{}` has {shape}", excerpt(text)));
            self.node.error_inside(at, format!("{left}, but {right}")).hint(hint)
        })?;
        Ok((shape, if shape.size() > left.0.size() { right.1 } else { left.1 }))
    }

    /// `part`, repeated to fill a `shape`. The user is told of what the data leave open.
    pub(super) fn spread(&mut self, part: &Part<'_>, shape: Shape) -> Value {
        let (used, own, text) = (part.value.used_in(shape), part.value.shape, excerpt(part.text));
        if let Some(count) = shape.scenarios.filter(|&count| count > 1)
            && own.is_column()
            && used.len() == shape.size()
        {
            self.notice(format!(
                "the rows of `{text}` are taken in the order of the {count} scenarios, {} for each. To assign them, \
                 give the table a column with a name of `scenarios`, or write `by_scenario({text})`",
                used.len() / count
            ));
        }
        let graph = &self.scope.graph;
        let gaps = used.iter().filter(|&&slot| is_gap(graph, slot)).count();
        // Columns that only meet each other may yet end where their table does not.
        let is_settled = !shape.is_column() && own.is_array();
        if gaps > 0 && is_settled && part.value.as_constants(graph).is_some() {
            self.notice(format!("`{text}` lacks {gaps} of its {} values, which are left out", used.len()));
        }
        part.value.spread(shape)
    }

    /// Warns of a `divisor` of known numbers, such as standard deviations, of which one is 0.
    pub(super) fn check_divisor(&mut self, divisor: &Part<'_>) {
        let (shape, numbers) = (divisor.value.shape, divisor.value.as_constants(&self.scope.graph));
        if let Some(index) =
            numbers.iter().flatten().position(|&number| number == 0.0).filter(|_| shape.is_array())
        {
            let scenario =
                shape.scenario_of(index).map(|scenario| format!("[{scenario}]")).unwrap_or_default();
            let element = shape.length.map(|length| format!("[{}]", index % length)).unwrap_or_default();
            self.notice(format!(
                "this divides by `{}`, whose element {scenario}{element} is 0",
                excerpt(divisor.text)
            ));
        }
    }

    pub(super) fn notice(&mut self, message: String) {
        let notice = self.node.place().notice(message);
        if !self.scope.notices.contains(&notice) {
            self.scope.notices.push(notice);
        }
    }

    /// `part`, with its rows along an `axis`.
    pub(super) fn along(&self, axis: Axis, mut part: Box<Part<'a>>) -> Parsed<'a> {
        let (shape, text) = (part.value.shape, excerpt(part.text));
        if let (Axis::Elements, None, Some(_)) = (axis, shape.scenarios, shape.length) {
            part.value = part.value.trimmed();
            return Ok(part);
        }
        let Some(filled) = shape.rows.filter(|_| shape.is_column()) else {
            let error =
                self.error(format!("`{text}` is no column of the data whose rows have yet to be assigned"));
            return Err(error.hint("write the function right around the column's name"));
        };
        let count = self.scope.scenarios.ok_or_else(|| self.error("the problem has no `scenarios`"))?;
        let size = [filled, shape.size()].into_iter().find(|size| size.is_multiple_of(count));
        let size = size.ok_or_else(|| {
            self.error(format!("`{text}` has {shape}, which {count} scenarios cannot share equally"))
        })?;
        let wanted = Shape::new(Some(count), Some(size / count).filter(|&length| length > 1));
        part.value = Value { slots: part.value.slots[..wanted.size()].into(), shape: wanted };
        Ok(part)
    }
}
