//! Reading the keys under `blackbox`, and writing them back.

use std::{collections::HashMap, path::Path, time::Duration};

use yurt_core::Variable;

use super::{
    Deck, INPUT_FILE, Simulator, Success,
    reading::{Reading, Take},
    template::{Placeholder, Template, placeholders},
};
use crate::{
    Output, Result, Scenarios, limits::MAX_DATA_BYTES, nearest, path, problem::outputs, text, text::checksum,
    yaml::Node,
};

pub(crate) const KEYS: &[&str] = &[
    "command",
    "formulas",
    "templates",
    "run_in",
    "outputs",
    "read",
    "output_file",
    "timeout",
    "block_size",
    "counted",
    "success_codes",
    "failure_text",
    "success_text",
    "here",
];

const TAKES: &[(&str, Take)] =
    &[("last", Take::Last), ("first", Take::First), ("min", Take::Min), ("max", Take::Max)];

const READINGS: &[(&str, Reading)] =
    &[("last_line", Reading::LastLine), ("first_line", Reading::FirstLine), ("by_name", Reading::ByName)];

/// Makes templates, and notes the placeholders that seem misspelt.
struct Templates<'a> {
    names: HashMap<String, Placeholder>,
    variables: &'a [Variable],
    notices: &'a mut Vec<String>,
    /// How many more unknown names are compared with the known ones. A deck in JSON or TeX may have very many.
    lookups: usize,
}

impl Templates<'_> {
    fn of_bytes(&mut self, bytes: &[u8], node: &Node) -> Result<Template> {
        let template = Template::new(bytes, &self.names);
        for name in template.names().filter(|name| !self.names.contains_key(name)) {
            if let Some((owner, property)) = name.split_once('.')
                && let Some(&Placeholder::Variable(index)) = self.names.get(owner)
                && let Some(choices) = &self.variables[index].choices
            {
                let error = node.error(format!(
                    "in `{{{name}}}`, the choices of `{owner}` have no property `{property}`"
                ));
                return Err(error.suggest(property, choices.properties.iter().map(|known| known.0.as_str())));
            }
        }
        let strangers = template.names().filter(|name| !self.names.contains_key(name.as_str()));
        let near = strangers.take(self.lookups).find_map(|name| {
            self.lookups -= 1;
            let mut known: Vec<&str> = self.names.keys().map(String::as_str).collect();
            known.sort_unstable();
            Some((nearest(&name, known)?, name))
        });
        if let Some((meant, name)) = near {
            let message =
                format!("`{{{name}}}` is no placeholder and stays as it is; did you mean `{{{meant}}}`?");
            self.notices.push(node.place().notice(message));
        }
        Ok(template)
    }

    fn of_word(&mut self, node: &Node) -> Result<Template> {
        let word = match node.as_map() {
            // Without quotes, YAML reads `{input}` as a mapping.
            Some([(name, value)]) if value.is_null() => format!("{{{}}}", name.text()?),
            _ => node.text()?.to_owned(),
        };
        self.of_bytes(word.as_bytes(), node)
    }

    fn deck(&mut self, file: &Node, path: &Node, folder: &Path) -> Result<Deck> {
        let name = file.text()?;
        if Path::new(name).file_name().is_none_or(|last| last != name) || name == INPUT_FILE {
            let error = file.error(format!("`{name}` cannot be the name of an input deck"));
            return Err(error.hint(format!("give a name without a folder, other than {INPUT_FILE}")));
        }
        let bytes = text::read_bytes(&folder.join(path.text()?), MAX_DATA_BYTES);
        let bytes = bytes.map_err(|error| error.or_at(path.place()))?;
        let template = match encoding_rs::Encoding::for_bom(&bytes) {
            Some(_) => self.of_bytes(text::decode(&bytes).as_bytes(), path),
            None => self.of_bytes(&bytes, path),
        }?;
        Ok(Deck { file: name.to_owned(), path: path.text()?.to_owned(), template })
    }
}

impl Simulator {
    /// Reads the `blackbox` key, whose outputs are those `declared`.
    pub(crate) fn from_node(
        node: &Node,
        folder: &Path,
        problem: &yurt_core::Problem,
        scenarios: &Scenarios,
        declared: &[Output],
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let folder = &match node.optional("here", path::from_node)? {
            Some(here) => path::absolute(&folder.join(here))?,
            None => folder.to_owned(),
        };
        let variables = &problem.variables[..];
        let mut templates = Templates {
            names: placeholders(variables, scenarios, problem.stochastic),
            variables,
            notices,
            lookups: 100,
        };
        let command: Result<_> =
            words(node.require("command")?)?.iter().map(|word| templates.of_word(word)).collect();
        let decks = node.optional("templates", Node::entries)?.unwrap_or_default();
        let decks: Result<_> = decks.iter().map(|(file, path)| templates.deck(file, path, folder)).collect();
        let (outputs, (labels, takes)) = (outputs::names(declared, None), labels_and_takes(node, declared)?);
        let counted = |name: &Node| {
            if scenarios.count().is_some() {
                return Err(
                    name.error("`counted` cannot go with `scenarios`, where a design costs a call for each")
                );
            }
            let index = outputs.iter().position(|output| Some(output.as_str()) == name.as_text());
            index.ok_or_else(|| name.unknown("output", outputs.iter().map(String::as_str)))
        };
        let is_named =
            declared.iter().map(|output| &output.name).ne(&labels) || takes.iter().any(Option::is_some);
        let reading = if is_named { Reading::ByName } else { Reading::LastLine };
        let simulator = Self {
            timeout: node.optional("timeout", timeout)?.flatten(),
            block_size: node.optional("block_size", |size| size.at_least_one("block_size"))?.unwrap_or(1),
            counted: node.optional("counted", counted)?,
            here: folder.to_owned(),
            command: command?,
            run_in: templates.of_word(node.get("run_in").unwrap_or(&".".into()))?,
            decks: decks?,
            reading: node.optional("read", |read| read.choice("way to read", READINGS))?.unwrap_or(reading),
            output_file: node.get("output_file").map(|file| templates.of_word(file)).transpose()?,
            success: Success::from_node(node)?,
            outputs,
            declared: declared.to_vec(),
            scenarios: scenarios.clone(),
            variables: variables.to_vec(),
            labels,
            takes,
        };
        simulator.check(node, notices)?;
        Ok(simulator)
    }

    /// Checks that the keys fit together.
    fn check(&self, node: &Node, notices: &mut Vec<String>) -> Result<()> {
        let is_for_one_point = self.reading == Reading::ByName
            || !self.decks.is_empty()
            || self.command.iter().any(|word| word.has_variable() || word.has_condition());
        if self.block_size > 1 && is_for_one_point {
            let message = "a block of points needs the input file and a line of outputs for each point; it cannot \
                           go with templates, variables or a seed in the command, or `read: by_name`";
            return Err(node.require("block_size")?.error(message));
        }
        if self.reading != Reading::ByName && self.takes.iter().any(Option::is_some) {
            let message = "`take` chooses among the values of a label, so it needs `read: by_name`";
            return Err(node.require("read")?.error(message));
        }
        if let Some(file) = &self.output_file {
            let name = file.spelling();
            let is_inside = file.is_in_call_folder() || Path::new(&name).is_relative() && !file.has_here();
            if !is_inside || Path::new(&name).components().any(|part| part == std::path::Component::ParentDir)
            {
                let message =
                    "the output file must be inside the call's own folder, so that no call reads another's";
                return Err(node.require("output_file")?.error(message).hint(OWN_FOLDER));
            }
        }
        let words = node.require("command")?.items();
        if self.run_in.is_in_call_folder() {
            let is_left_behind = |word: &str| {
                let is_own = self.decks.iter().any(|deck| deck.file == word)
                    || self.output_file.as_ref().is_some_and(|file| file.bytes() == word.as_bytes());
                !is_own && Path::new(word).is_relative() && self.here.join(word).is_file()
            };
            let arguments = words[1..].iter().filter_map(|word| Some((word, word.as_text()?)));
            notices.extend(arguments.filter(|(_, word)| is_left_behind(word)).map(|(node, word)| {
                let message = format!(
                    "the call runs in its own folder, which has no {word}; write \"{{here}}/{word}\""
                );
                node.place().notice(message)
            }));
        } else if let Some((key, _)) = node.entry("templates").or(node.entry("output_file"))
            && self.command.iter().all(|word| word.names().all(|name| name != "dir" && name != "input"))
            && (self.command.iter().any(Template::has_variable) || !self.decks.is_empty())
        {
            let error =
                key.error("these files are in the call's own folder, and the command is not told of it");
            return Err(error.hint(OWN_FOLDER));
        }
        Ok(())
    }

    /// The keys, for a file in `folder`. Outside the original's folder its paths are absolute, or else `here` says
    /// where they start: where writing that folder out would change the command, or not read back.
    pub(crate) fn to_node(&self, folder: Option<&Path>) -> Node {
        let command: Vec<String> = self.command.iter().map(Template::spelling).collect();
        let mut words = self.command.iter().chain([&self.run_in]).chain(&self.output_file);
        let needs_here = words.any(Template::has_here)
            || self.decks.iter().any(|deck| deck.template.has_here())
            || self.run_in.is_in_call_folder() && Path::new(&command[0]).components().count() > 1
            || self.here.to_str().is_none_or(|here| here.contains('{'));
        let here = Some(&*self.here).filter(|&here| folder != Some(here));
        let path = |path: &str| match here.filter(|_| !needs_here) {
            Some(here) => {
                here.join(path).components().collect::<std::path::PathBuf>().to_string_lossy().into_owned()
            }
            None => path.to_owned(),
        };
        let mut run_in = self.run_in.spelling();
        if !self.run_in.is_in_call_folder() {
            run_in = path(&run_in);
        }
        let mut node = self.common_keys(&command, |deck| path(&deck.path));
        if let Some(here) = here.filter(|_| needs_here) {
            node = node.with("here", path::to_node(here));
        }
        if run_in != "." {
            node = node.with("run_in", run_in.as_str().into());
        }
        if self.block_size > 1 {
            node = node.with("block_size", Node::plain(self.block_size));
        }
        self.timeout.iter().fold(node, |node, timeout| node.with("timeout", timeout.as_secs_f64().into()))
    }

    /// The keys that decide what the outputs are, with a checksum in place of each template.
    pub(crate) fn identity(&self) -> Node {
        let command: Vec<String> = self.command.iter().map(Template::spelling).collect();
        self.common_keys(&command, |deck| format!("checksum {:016x}", checksum(deck.template.bytes())))
    }

    fn common_keys(&self, command: &[String], describe: impl Fn(&Deck) -> String) -> Node {
        let decks = self.decks.iter().map(|deck| (deck.file.as_str(), describe(deck).as_str().into()));
        let output = |index: usize| {
            let name = self.declared[index].name.as_str();
            let label = Some(self.labels[index].as_str()).filter(|&label| label != name);
            let take = TAKES.iter().find(|(_, take)| self.takes[index] == Some(*take) && *take != Take::Last);
            self.declared[index].to_node([("label", label), ("take", take.map(|(word, _)| *word))])
        };
        let reading = READINGS.iter().find(|(_, reading)| *reading == self.reading);
        Node::map_of_given(
            [
                ("command", Some(Node::list(command.iter().map(String::as_str)))),
                ("templates", (!self.decks.is_empty()).then(|| Node::map(decks))),
                ("outputs", Some(Node::list((0..self.declared.len()).map(output)))),
                ("read", reading.map(|(name, _)| (*name).into())),
                ("output_file", self.output_file.as_ref().map(|file| file.spelling().as_str().into())),
                ("counted", self.counted.map(|index| self.outputs[index].as_str().into())),
            ]
            .into_iter()
            .chain(self.success.entries()),
        )
    }
}

const OWN_FOLDER: &str =
    "add `run_in: \"{dir}\"` to run the call there, or pass paths that begin with \"{dir}\"";

/// The command's words. A single word needs no list.
fn words(command: &Node) -> Result<&[Node]> {
    if command.as_text().is_some_and(|text| text.trim().contains(' ')) {
        let error = command.error("the command is run without a shell, so it must be a list of arguments");
        return Err(error.hint("write it as in `[python3, simulate.py, \"{input}\"]`"));
    }
    match command.items() {
        [] => Err(command.error("the command is empty")),
        [program, ..] if program.as_text() == Some("") => Err(program.expected("a program")),
        words => Ok(words),
    }
}

/// What the program calls each of the `declared` outputs, and which of its values counts.
fn labels_and_takes(node: &Node, declared: &[Output]) -> Result<(Vec<String>, Vec<Option<Take>>)> {
    let one = |(node, output): (&Node, &Output)| {
        let take = node.optional("take", |take| match output.count {
            Some(_) => Err(take.error("`take` chooses one value, so it cannot go with `count`")),
            None => take.choice("value to take", TAKES),
        })?;
        Ok((node.optional("label", Node::text)?.unwrap_or(&output.name).to_owned(), take))
    };
    node.items_of("outputs").iter().zip(declared).map(one).collect()
}

/// None for a time-out too long ever to come.
fn timeout(node: &Node) -> Result<Option<Duration>> {
    match node.number()? {
        ..=0.0 => Err(node.error("`timeout` must be a number of seconds above 0")),
        seconds => Ok((seconds < 1e12).then(|| Duration::from_secs_f64(seconds))),
    }
}
