//! One table of the `data`, and which of its rows belong to each scenario.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use crate::{
    ConfigError, Result,
    formula::Shape,
    limits::MAX_VALUES,
    problem::{
        Scenarios,
        points::{self, MAX_CELLS, read_columns},
        scenarios::Setting,
    },
    text::{counted, excerpt, parse_number},
    yaml::Node,
};

#[derive(Debug)]
pub(super) struct Column {
    pub name: Node,
    /// As many as its `shape` has, with NaN for a gap. Or why a formula cannot use it.
    pub numbers: Result<Vec<f64>>,
    pub shape: Shape,
    /// The place of its first gap, if it is in a file.
    gap: Option<ConfigError>,
}

impl Column {
    /// Its numbers, down to the last row that is filled in.
    pub fn filled(&self) -> Result<&[f64]> {
        let numbers = self.numbers.as_ref().map_err(Clone::clone)?;
        Ok(&numbers[..self.shape.rows.unwrap_or(numbers.len())])
    }

    /// The same, if they have no gap.
    pub fn whole(&self) -> Result<&[f64]> {
        let filled = self.filled()?;
        if filled.iter().any(|number| number.is_nan()) {
            let error = self.gap.clone().unwrap_or_else(|| self.name.error("this column has a gap"));
            return Err(
                error.hint("`blackbox.formulas` cannot leave out a gap, as other formulas do: fill it in")
            );
        }
        Ok(filled)
    }
}

#[derive(Default)]
pub(super) struct Table {
    columns: Vec<Column>,
    keys: Vec<Key>,
}

/// A column with a name of the scenarios, which tells whose each row is.
struct Key {
    name: Node,
    /// The place of that name among the scenarios'.
    index: usize,
    cells: Vec<Setting>,
}

fn index_of(name: &Node, scenarios: &Scenarios) -> Option<usize> {
    scenarios.names().position(|own| Some(own) == name.as_text().map(str::trim))
}

/// The place among the scenarios' names of one that a `column` stands for under another title. It must have just that name's
/// words. One of numbers may be a measurement, so it only gets a notice, and only if the titles differ in case alone.
fn index_by_values(
    column: &points::Column,
    scenarios: &Scenarios,
    notices: &mut Vec<String>,
) -> Option<usize> {
    let cells = (0..column.cells.len()).map(|row| Some(Setting::in_row(column, row).ok()?.to_string()));
    let (title, cells) = (column.name.as_text()?, cells.collect::<Option<HashSet<_>>>()?);
    let count = scenarios.count().filter(|_| cells.len() > 1)?;
    let (index, name) = scenarios.names().enumerate().find(|&(index, name)| {
        (column.measurements.is_err() || name.eq_ignore_ascii_case(title))
            && cells == (0..count).map(|one| scenarios.values(one)[index].to_string()).collect()
    })?;
    let (title, name, is_key) = (excerpt(title), excerpt(name), column.measurements.is_err());
    notices.push(column.name.place().notice(match is_key {
        true => format!("`{title}` has the words of `{name}`, so it assigns the rows to the scenarios"),
        false => format!("`{title}` does not assign the rows to the scenarios; did you mean `{name}`?"),
    }));
    is_key.then_some(index)
}

/// A notice if the values of a `column` rise in one scenario, and another has the same ones in another order.
fn disorder(column: &Column, scenarios: &Scenarios) -> Option<String> {
    let all = || column.numbers.iter().flat_map(|all| all.chunks(column.shape.length.unwrap_or(1)));
    let rising = all().find(|own| own.is_sorted_by(|a, b| a < b))?;
    let scenario = all().position(|own| {
        let mut sorted = own.to_vec();
        sorted.sort_by(f64::total_cmp);
        own != rising && sorted == rising
    })?;
    Some(column.name.place().notice(format!(
        "the rows for {} are not in the order of `{}`, as others are. Rows go with an output's elements as they stand",
        excerpt(&scenarios.label(scenario)),
        excerpt(column.name.as_text()?)
    )))
}

impl Table {
    /// Reads a CSV file.
    pub fn load(path: &Path, scenarios: &Scenarios, notices: &mut Vec<String>) -> Result<Self> {
        let (mut table, columns) = (Self::default(), read_columns(path, notices)?);
        let height = columns.iter().map(|column| column.cells.len()).max().unwrap_or(0);
        let may_guess = scenarios.count() > Some(1)
            && columns.iter().all(|column| index_of(&column.name, scenarios).is_none());
        for column in columns {
            let index = match may_guess && column.cells.len() == height {
                true => index_by_values(&column, scenarios, notices),
                false => index_of(&column.name, scenarios),
            };
            if let Some(index) = index {
                let cells = (0..height).map(|row| Setting::in_row(&column, row)).collect::<Result<_>>()?;
                table.keys.push(Key { name: column.name, index, cells });
                continue;
            }
            let numbers = column.measurements.map(|mut numbers| {
                numbers.resize(height, f64::NAN);
                numbers
            });
            let shape = Shape::column(column.cells.len(), height);
            table.columns.push(Column { name: column.name, numbers, shape, gap: column.numbers.err() });
        }
        Ok(table)
    }

    /// Reads a mapping of names to lists, and gives it as it is written back too.
    pub fn of_lists(node: &Node, scenarios: &Scenarios) -> Result<(Self, Node)> {
        let lists =
            node.as_map().ok_or_else(|| node.expected("a CSV file, or a mapping of names to lists"))?;
        let (mut table, mut written) = (Self::default(), Vec::new());
        for (name, list) in lists {
            let items = list.as_list().filter(|items| (1..=MAX_VALUES).contains(&items.len()));
            let items =
                items.ok_or_else(|| list.expected(&format!("a list of 1 to {MAX_VALUES} numbers")))?;
            if let Some(index) = index_of(name, scenarios) {
                let cells: Vec<Setting> = items.iter().map(Setting::read).collect::<Result<_>>()?;
                written.push((name.text()?, Node::list(cells.iter().map(Setting::to_node))));
                table.keys.push(Key { name: name.clone(), index, cells });
                continue;
            }
            let numbers: Vec<f64> = items.iter().map(measurement).collect::<Result<_>>()?;
            written.push((name.text()?, Node::list(numbers.iter().copied())));
            let shape = Shape::column(numbers.len(), numbers.len());
            table.columns.push(Column { name: name.clone(), numbers: Ok(numbers), shape, gap: None });
        }
        Ok((table, Node::map(written)))
    }

    /// Its columns. If it has keys, each scenario gets the rows that have its values, in their order.
    pub fn into_columns(mut self, scenarios: &Scenarios, notices: &mut Vec<String>) -> Result<Vec<Column>> {
        let Some(rows) = self.rows_by_scenario(scenarios, notices)? else { return Ok(self.columns) };
        let count = scenarios.count().unwrap_or(1);
        for column in &mut self.columns {
            if let Ok(numbers) = &mut column.numbers {
                *numbers = rows.iter().map(|&row| numbers[row]).collect();
            }
            column.shape = Shape::new(Some(count), Some(rows.len() / count).filter(|&length| length > 1));
        }
        notices.extend(self.columns.iter().find_map(|column| disorder(column, scenarios)));
        Ok(self.columns)
    }

    /// The rows of the first scenario, then those of the second, and so on.
    fn rows_by_scenario(
        &self,
        scenarios: &Scenarios,
        notices: &mut Vec<String>,
    ) -> Result<Option<Vec<usize>>> {
        let Some(Key { name, cells, .. }) = self.keys.first() else { return Ok(None) };
        let height = cells.len();
        let mut heights = (self.keys.iter().map(|key| (&key.name, key.cells.len())))
            .chain(self.columns.iter().map(|column| (&column.name, column.shape.size())));
        if let Some((other, length)) = heights.find(|(_, length)| *length != height) {
            let (own, others) = (excerpt(name.text()?), excerpt(other.text()?));
            let message = format!(
                "`{others}` has {}, but `{own}` assigns {height} to the scenarios",
                counted(length, "value")
            );
            return Err(other
                .error(message)
                .hint("list it in a mapping of its own, as another item of `data`"));
        }
        let label = |values: Vec<&Setting>| {
            let names = self.keys.iter().map(|key| key.name.as_text().unwrap_or_default());
            Vec::from_iter(names.zip(values).map(|(name, value)| format!("{name} = {value}"))).join(", ")
        };
        let mut groups: HashMap<String, Vec<usize>> = HashMap::new();
        for row in 0..height {
            groups.entry(label(self.keys.iter().map(|key| &key.cells[row]).collect())).or_default().push(row);
        }
        let wanted = Vec::from_iter((0..scenarios.count().unwrap_or(0)).map(|scenario| {
            label(self.keys.iter().map(|key| &scenarios.values(scenario)[key.index]).collect())
        }));
        let known: HashSet<&String> = wanted.iter().collect();
        let unused = Vec::from_iter(groups.iter().filter(|(label, _)| !known.contains(label)));
        let stray =
            unused.iter().min_by_key(|(_, own)| own[0]).map(|(label, own)| (excerpt(label), own[0] + 1));
        // A label that is mistyped is the likeliest cause of rows that are missing.
        let lack = |message: String, hint: &str| match &stray {
            Some((label, row)) => {
                name.error(message).hint(format!("row {row} of the data has {label}, which is no scenario"))
            }
            None => name.error(message).hint(hint),
        };
        let (mut rows, mut first) = (Vec::new(), None);
        for wanted in &wanted {
            let Some(own) = groups.get(wanted) else {
                let message = format!("the table has no row for the scenario {}", excerpt(wanted));
                return Err(lack(message, "add its rows, or remove the scenario"));
            };
            let (other, length) = first.get_or_insert_with(|| (excerpt(wanted), own.len()));
            if own.len() != *length {
                let (own, wanted) = (counted(own.len(), "row"), excerpt(wanted));
                let hint = "give each scenario a row for each element, and leave the cell empty where nothing was measured";
                return Err(lack(
                    format!("the table has {own} for {wanted}, but {length} for {other}"),
                    hint,
                ));
            } else if (rows.len() + own.len()) * self.columns.len().max(1) > MAX_CELLS {
                return Err(name.error(format!(
                    "with its rows for every scenario, the table passes the limit of {MAX_CELLS} cells"
                )));
            }
            rows.extend(own);
        }
        if let Some((label, _)) = stray {
            let count = counted(unused.iter().map(|(_, own)| own.len()).sum(), "row");
            notices.push(name.place().notice(format!("left out {count} of no scenario, such as {label}")));
        }
        Ok(Some(rows))
    }
}

/// A number, or NaN for a gap.
fn measurement(item: &Node) -> Result<f64> {
    match item.as_text().and_then(parse_number) {
        _ if item.is_null() => Ok(f64::NAN),
        Some(number) if number.is_nan() => Ok(f64::NAN),
        Some(number) if number.is_finite() => Ok(number),
        _ => Err(item.expected("a finite number, or null for a gap")),
    }
}
