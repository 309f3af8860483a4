//! The `scenarios` key.

use std::{fmt, path::Path, sync::Arc};

use super::points::{Column, read_columns};
use crate::{
    Result,
    formula::{Scope, Shape},
    limits::{MAX_SCENARIOS, MAX_VALUES},
    text::{self, excerpt, format_number},
    yaml::Node,
};

/// One of the values that make up a scenario.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    /// Formulas can use it.
    Number(f64),
    /// Only the simulator can, as with the name of a load case.
    Text(Arc<str>),
}

impl Setting {
    pub(super) fn read(node: &Node) -> Result<Self> {
        let text =
            node.as_text().filter(|_| !node.is_null()).ok_or_else(|| node.expected("a number or a word"))?;
        match text::parse_number(text) {
            Some(number) if number.is_finite() => Ok(Self::Number(number)),
            None if !text.trim().is_empty() && !text.contains(char::is_control) => {
                Ok(Self::Text(text.into()))
            }
            _ => Err(node.expected("a finite number, or text on one line")),
        }
    }

    /// The one in a `row` of a table's `column`.
    pub(super) fn in_row(column: &Column, row: usize) -> Result<Self> {
        let name = column.name.as_text().unwrap_or_default();
        let missing = || column.name.error(format!("the column `{name}` ends before the others do"));
        match &column.numbers {
            Ok(numbers) => numbers.get(row).copied().map(Self::Number).ok_or_else(missing),
            Err(_) => Self::read(column.cells.get(row).ok_or_else(missing)?),
        }
    }

    pub(super) fn to_node(&self) -> Node {
        self.number().map_or_else(|| self.to_string().as_str().into(), Node::from)
    }

    /// Its value, if it is a number.
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }
}

/// As a simulator gets it.
impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => formatter.write_str(&format_number(*number)),
            Self::Text(text) => formatter.write_str(text),
        }
    }
}

/// The cases in which every design is run, each of which gives a value to the same names. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Scenarios {
    names: Arc<[Node]>,
    rows: Arc<[Vec<Setting>]>,
}

const FORMS: &str = "scenarios, such as `{temp: [-20, 85]}` or `[{temp: -20, load: 1}, {temp: 85, load: 2}]`";

impl Scenarios {
    pub(crate) fn read(node: &Node, folder: &Path, notices: &mut Vec<String>) -> Result<Self> {
        let (names, rows) = match (node.as_text(), node.as_map()) {
            (Some(path), _) => {
                from_file(&folder.join(path), notices).map_err(|error| error.or_at(node.place()))?
            }
            (_, Some(lists)) => combinations(node, lists)?,
            _ => listed(node.items())?,
        };
        if names.is_empty() || rows.is_empty() {
            return Err(node.error(format!("there is no scenario here; give {FORMS}")));
        }
        check_size(node, rows.len(), names.len())?;
        Ok(Self { names: names.into(), rows: rows.into() })
    }

    /// How many there are, if any.
    pub fn count(&self) -> Option<usize> {
        Some(self.rows.len()).filter(|&count| count > 0)
    }

    /// What each gives a value to.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter_map(Node::as_text).map(str::trim)
    }

    /// The values of the scenario with this `index`, in the order of the names.
    pub fn values(&self, index: usize) -> &[Setting] {
        &self.rows[index]
    }

    /// That scenario in words, as in `temp = 85, load = 2`.
    pub fn label(&self, index: usize) -> String {
        let pairs = self.names().zip(self.values(index)).map(|(name, value)| format!("{name} = {value}"));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// The values of the name with this `index` in all scenarios, if they are numbers.
    pub(super) fn numbers(&self, index: usize) -> Result<Vec<f64>> {
        let number = |row: &Vec<Setting>| {
            row[index].number().ok_or_else(|| {
                let (name, text) = (&self.names[index], excerpt(&row[index].to_string()));
                let message = format!(
                    "a formula uses `{}`, which is the text `{text}` in a scenario",
                    name.as_text().unwrap_or_default()
                );
                name.error(message).hint("only a command or a template can use text")
            })
        };
        self.rows.iter().map(number).collect()
    }

    /// Makes each name an array with a value for each scenario.
    pub(crate) fn declare(&self, scope: &mut Scope) -> Result<()> {
        scope.scenarios = self.count();
        for (index, name) in self.names.iter().enumerate() {
            let shape = Shape::new(self.count(), None);
            let value = self.numbers(index).map(|numbers| scope.constants(&numbers, shape));
            scope.declare(name, value)?;
        }
        Ok(())
    }

    /// Makes each name an input, for formulas that see one scenario at a time.
    pub(super) fn declare_one(&self, scope: &mut Scope) -> Result<()> {
        for ((index, name), input) in self.names.iter().enumerate().zip(scope.inputs(self.names.len())) {
            scope.declare(name, self.numbers(index).map(|_| input.into()))?;
        }
        Ok(())
    }

    /// As a list of mappings, if there are any.
    pub(crate) fn to_node(&self) -> Option<Node> {
        let row = |row: &Vec<Setting>| Node::map(self.names().zip(row.iter().map(Setting::to_node)));
        self.count().map(|_| Node::list(self.rows.iter().map(row)))
    }
}

/// The names, and each scenario's values.
type Table = (Vec<Node>, Vec<Vec<Setting>>);

fn check_size(node: &Node, scenarios: usize, names: usize) -> Result<()> {
    if scenarios > MAX_SCENARIOS {
        return Err(node.error(format!("there are more scenarios than the limit of {MAX_SCENARIOS}")));
    } else if scenarios * names > MAX_VALUES {
        return Err(node.error(format!("the scenarios have more values than the limit of {MAX_VALUES}")));
    }
    Ok(())
}

/// Every combination of one value from each of the `lists`. The last changes fastest.
fn combinations(node: &Node, lists: &[(Node, Node)]) -> Result<Table> {
    let mut rows = vec![Vec::new()];
    for (name, list) in lists {
        let values: Vec<Setting> = list.items().iter().map(Setting::read).collect::<Result<_>>()?;
        if values.is_empty() {
            return Err(name.error(format!("`{}` needs at least one value", excerpt(name.text()?))));
        }
        check_size(node, rows.len() * values.len(), lists.len())?;
        let copies = rows.into_iter().flat_map(|row| std::iter::repeat_n(row, values.len()));
        rows = copies.collect();
        rows.iter_mut().zip(values.iter().cycle()).for_each(|(row, value)| row.push(value.clone()));
    }
    Ok((lists.iter().map(|(name, _)| name.clone()).collect(), rows))
}

fn listed(items: &[Node]) -> Result<Table> {
    let mappings: Vec<_> =
        items.iter().map(|item| item.as_map().ok_or_else(|| item.expected(FORMS))).collect::<Result<_>>()?;
    let names = Vec::from_iter(
        mappings.first().into_iter().flat_map(|first| first.iter().map(|(name, _)| name.clone())),
    );
    let keys: Vec<&str> = names.iter().map(Node::text).collect::<Result<_>>()?;
    let row = |item: &Node| {
        let hint = "every scenario gives a value to the same names";
        item.check_keys(&keys).map_err(|error| error.hint(hint))?;
        keys.iter().map(|key| Setting::read(item.require(key).map_err(|error| error.hint(hint))?)).collect()
    };
    let rows = items.iter().map(row).collect::<Result<_>>()?;
    Ok((names, rows))
}

/// A scenario for each row of a table. A column of words with gaps holds remarks, and is left out.
fn from_file(path: &Path, notices: &mut Vec<String>) -> Result<Table> {
    let mut columns = read_columns(path, notices)?;
    let mut rows = vec![Vec::new(); columns.iter().map(|column| column.cells.len()).max().unwrap_or(0)];
    columns.retain(|column| {
        let filled = || column.cells.iter().filter_map(Node::as_text).filter(|cell| !cell.is_empty());
        let is_number = |cell: &str| text::parse_number(&cell.replacen(',', ".", 1)).is_some();
        let is_remark = filled().count() < rows.len() && !filled().any(is_number);
        if is_remark {
            let name = excerpt(column.name.as_text().unwrap_or_default());
            let notice = format!("the column `{name}` has words and gaps, so it is left out as remarks");
            notices.push(column.name.place().notice(notice));
        }
        !is_remark
    });
    for column in &columns {
        for (index, row) in rows.iter_mut().enumerate() {
            row.push(Setting::in_row(column, index)?);
        }
    }
    Ok((columns.into_iter().map(|column| column.name).collect(), rows))
}
