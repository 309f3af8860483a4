//! The `data` key.

mod table;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use table::{Column, Table};

use super::Scenarios;
use crate::{
    Result,
    formula::{Scope, Shape, Value},
    text::checksum,
    yaml::Node,
};

/// Named arrays of known numbers. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Data {
    columns: Arc<[Column]>,
    /// What the key holds: mappings, and paths from `folder`.
    sources: Vec<Node>,
    folder: PathBuf,
}

impl Data {
    pub fn read(
        node: &Node,
        folder: &Path,
        scenarios: &Scenarios,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let (mut columns, mut sources) = (Vec::new(), Vec::new());
        for source in node.items() {
            let (table, written) = match source.as_text() {
                Some(path) => {
                    let table = Table::load(&folder.join(path), scenarios, notices);
                    (table.map_err(|error| error.or_at(source.place()))?, path.into())
                }
                None => Table::of_lists(source, scenarios)?,
            };
            columns.extend(table.into_columns(scenarios, notices)?);
            sources.push(written);
        }
        Ok(Self { columns: columns.into(), sources, folder: folder.to_owned() })
    }

    /// The names and the numbers of the columns that hold numbers. A gap is NaN.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.columns.iter().filter_map(|column| Some((column.name.as_text()?, column.filled().ok()?)))
    }

    pub fn declare(&self, scope: &mut Scope) -> Result<()> {
        for Column { name, numbers, shape, .. } in self.columns.iter() {
            if scope.get(name.text()?).is_some() {
                let message = format!(
                    "`{}` names a column of the data, and also a variable or another column",
                    name.text()?
                );
                return Err(name.error(message).hint("rename one of them"));
            }
            let value = numbers.clone().map(|numbers| scope.constants(&numbers, *shape));
            scope.declare(name, value)?;
        }
        Ok(())
    }

    /// The same for formulas that see one scenario at a time, and whose outputs can have no gaps. A column with rows for
    /// each of the `scenarios` becomes inputs, and this gives their values in each.
    pub(super) fn declare_one(&self, scope: &mut Scope, scenarios: &Scenarios) -> Result<Vec<Vec<f64>>> {
        let mut inputs = vec![Vec::new(); scenarios.count().unwrap_or(0)];
        for column in self.columns.iter() {
            let value = column.whole().map(|numbers| match column.shape {
                Shape { scenarios: None, .. } => {
                    scope.constants(numbers, Shape::new(None, Some(numbers.len())))
                }
                Shape { length, .. } => {
                    let shape = Shape::new(None, length);
                    inputs
                        .iter_mut()
                        .zip(numbers.chunks(shape.size()))
                        .for_each(|(all, own)| all.extend(own));
                    Value { slots: scope.inputs(shape.size()).into(), shape }
                }
            });
            scope.declare(&column.name, value)?;
        }
        Ok(inputs)
    }

    /// Refuses outputs with these `names` if one is a column's, as what a fit compares with it may well be.
    pub fn refuse_names(&self, names: &[Node]) -> Result<()> {
        let is_taken =
            |name: &&Node| self.columns.iter().any(|column| column.name.as_text() == name.as_text());
        names.iter().find(is_taken).map_or(Ok(()), |node| {
            let name = node.text()?;
            let hint = format!(
                "give the output another name, such as `{name}_model`; its `label` may stay `{name}`"
            );
            Err(node.error(format!("`{name}` names both an output and a column of the data")).hint(hint))
        })
    }

    /// The key, for a file in `folder`. Outside the original's folder its paths are absolute.
    pub fn to_node(&self, folder: Option<&Path>) -> Option<Node> {
        let source = |source: &Node| match source.as_text().filter(|_| folder != Some(&self.folder)) {
            Some(path) => self.folder.join(path).to_string_lossy().as_ref().into(),
            None => source.clone(),
        };
        match &self.sources[..] {
            [] => None,
            [only] => Some(source(only)),
            several => Some(Node::list(several.iter().map(source))),
        }
    }

    /// A checksum of each column, however its file is saved.
    pub fn identity(&self) -> Option<Node> {
        let entries = self.columns().map(|(name, numbers)| {
            let bytes = Vec::from_iter(numbers.iter().flat_map(|number| (number + 0.0).to_le_bytes()));
            (name, format!("checksum {:016x}", checksum(&bytes)).as_str().into())
        });
        (!self.sources.is_empty()).then(|| Node::map(entries))
    }
}
