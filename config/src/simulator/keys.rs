//! Reading the keys under `blackbox`, and writing them back.

use std::{
    collections::BTreeSet,
    path::{Component, Path, PathBuf},
    time::Duration,
};

use yurt_core::Digits;

use super::{
    Copied, Deck, INPUT_FILE, Names, Simulator, Success,
    names::Reader,
    reading::{Reading, Take},
    template::{Hole, Placeholder, Template},
};
use crate::{
    Output, Result, limits::MAX_STEPS, path, problem::outputs, text::checksum, text::excerpt, yaml::Node,
};

pub(crate) const KEYS: &[&str] = &[
    "command",
    "formulas",
    "templates",
    "copy",
    "digits",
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

/// The files that yurt keeps in a call's folder.
const OWN_FILES: [&str; 3] = [INPUT_FILE, "yurt-stdout.txt", "yurt-stderr.txt"];

/// The decks under `templates`, whose templates' paths start from `folder`.
fn decks(blackbox: &Node, folder: &Path, reader: &mut Reader<'_>) -> Result<Vec<Deck>> {
    let (mut decks, mut taken) = (Vec::new(), BTreeSet::from(OWN_FILES.map(PathBuf::from)));
    for (file, path) in blackbox.optional("templates", Node::entries)?.unwrap_or_default() {
        let name = file.text()?;
        let refusal = |hint: &str| {
            file.error(format!("`{}` cannot be the name of an input deck", excerpt(name))).hint(hint)
        };
        let inner: PathBuf = Path::new(name).components().filter(|part| *part != Component::CurDir).collect();
        let is_inside = inner.components().all(|part| matches!(part, Component::Normal(_)));
        if !is_inside || inner.as_os_str().is_empty() || name.ends_with(std::path::is_separator) {
            return Err(refusal(
                "give a file inside the call's own folder, such as job.inp or constant/fluid",
            ));
        }
        let below = taken.range(inner.clone()..).next().filter(|other| other.starts_with(&inner));
        if let Some(other) = below.or_else(|| inner.ancestors().find_map(|above| taken.get(above))) {
            return Err(refusal(&format!("the call's folder has a file {} already", other.display())));
        }
        taken.insert(inner);
        let template = reader.file(path, folder)?;
        decks.push(Deck { file: name.to_owned(), path: path.text()?.to_owned(), template });
    }
    Ok(decks)
}

impl Simulator {
    /// Reads the `blackbox` key, whose outputs are those `declared`.
    pub(crate) fn from_node(
        node: &Node,
        folder: &Path,
        names: Names<'_>,
        declared: &[Output],
        digits: Option<Digits>,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let folder = &match node.optional("here", path::from_node)? {
            Some(here) => path::absolute(&folder.join(here))?,
            None => folder.to_owned(),
        };
        let (Names { variables, scenarios, .. }, mut reader) = (names, Reader::new(names, notices));
        let mut step =
            |words: &[Node]| words.iter().map(|word| reader.word(word)).collect::<Result<Vec<_>>>();
        let command = steps(node)?.into_iter().map(&mut step).collect::<Result<_>>()?;
        let decks = decks(node, folder, &mut reader)?;
        let copies = node.limited_items("copy", MAX_STEPS)?.iter().map(|path| Copied::read(path, folder));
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
            command,
            copies: copies.collect::<Result<_>>()?,
            run_in: reader.word(node.get("run_in").unwrap_or(&".".into()))?,
            decks,
            reading: node.optional("read", |read| read.choice("way to read", READINGS))?.unwrap_or(reading),
            output_file: node.get("output_file").map(|file| reader.word(file)).transpose()?,
            sent: reader.finish(digits),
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
            || self.words().any(|word| word.has_variable() || word.has_condition());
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
            if !is_inside || Path::new(&name).components().any(|part| part == Component::ParentDir) {
                let message =
                    "the output file must be inside the call's own folder, so that no call reads another's";
                return Err(node.require("output_file")?.error(message).hint(OWN_FOLDER));
            }
        }
        if let Some(message) = self.doubt_about_formats() {
            notices.push(node.require("command")?.place().notice(message));
        }
        for (copy, entry) in self.copies.iter().zip(node.items_of("copy")) {
            if copy.gives(Path::new(INPUT_FILE), &self.here) {
                notices.push(entry.place().notice(format!(
                    "the copy of {INPUT_FILE} is replaced by the file that holds the point; if the program needs it, \
                     give it another name, or copy its folder as a whole"
                )));
            }
        }
        let steps = steps(node)?;
        if self.run_in.is_in_call_folder() {
            let is_left_behind = |word: &str| {
                let is_own = self.decks.iter().any(|deck| Path::new(&deck.file) == Path::new(word))
                    || self.copies.iter().any(|copy| copy.gives(Path::new(word), &self.here))
                    || self.output_file.as_ref().is_some_and(|file| file.bytes() == word.as_bytes());
                !is_own && Path::new(word).is_relative() && self.here.join(word).is_file()
            };
            let arguments =
                steps.iter().flat_map(|words| &words[1..]).filter_map(|word| Some((word, word.as_text()?)));
            notices.extend(arguments.filter(|(_, word)| is_left_behind(word)).map(|(node, word)| {
                let message = format!(
                    "the call runs in its own folder, which has no {word}; write \"{{here}}/{word}\", or add it to `copy`"
                );
                node.place().notice(message)
            }));
        } else if let Some((key, _)) =
            node.entry("templates").or(node.entry("output_file")).or(node.entry("copy"))
            && self.words().all(|word| word.names().all(|name| name != "dir" && name != "input"))
            && (self.words().any(Template::has_variable) || !self.decks.is_empty())
        {
            let error =
                key.error("these files are in the call's own folder, and the command is not told of it");
            return Err(error.hint(OWN_FOLDER));
        }
        Ok(())
    }

    /// A notice, if formats alone pass only a part of the point. They may then be the program's own, in a file for
    /// release 0.1, which left them as they were and added the input file.
    fn doubt_about_formats(&self) -> Option<String> {
        let (mut is_sent, mut first) = (vec![false; self.variables.len()], None);
        for (word, hole) in self.words().flat_map(|word| word.holes.iter().map(move |hole| (word, hole))) {
            match hole {
                Hole { placeholder: Placeholder::Variable(index), style: Some(_), .. } => {
                    is_sent[*index] = true;
                    first.get_or_insert_with(|| word.spelling_of(hole));
                }
                Hole { placeholder: Placeholder::Here | Placeholder::Dir, .. } => {}
                _ => return None,
            }
        }
        let first = first.filter(|_| self.decks.is_empty())?;
        let unsent = &self.variables[is_sent.iter().position(|is| !is)?].name;
        Some(format!(
            "`{}` is filled in, so the input file is not added and the command does not get `{}`; if it reads that \
             file, add \"{{input}}\"",
            excerpt(&first),
            excerpt(unsent)
        ))
    }

    /// The keys, for a file in `folder`. Outside the original's folder its paths are absolute, or else `here` says
    /// where they start: where writing that folder out would change the command, or not read back.
    pub(crate) fn to_node(&self, folder: Option<&Path>) -> Node {
        let has_folder = |words: &Vec<Template>| Path::new(&words[0].spelling()).components().count() > 1;
        let needs_here = self.templates().any(Template::has_here)
            || !self.copies.is_empty()
            || self.run_in.is_in_call_folder() && self.command.iter().any(has_folder)
            || self.here.to_str().is_none_or(|here| here.contains('{'));
        let here = Some(&*self.here).filter(|&here| folder != Some(here));
        let path = |path: &str| match here.filter(|_| !needs_here) {
            Some(here) => here.join(path).components().collect::<PathBuf>().to_string_lossy().into_owned(),
            None => path.to_owned(),
        };
        let mut run_in = self.run_in.spelling();
        if !self.run_in.is_in_call_folder() {
            run_in = path(&run_in);
        }
        let mut node = self.common_keys(|deck| path(&deck.path));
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
        let node = self.common_keys(|deck| format!("checksum {:016x}", checksum(deck.template.bytes())));
        self.sent.identity().into_iter().fold(node, |node, uses| node.with("uses", uses))
    }

    fn common_keys(&self, describe: impl Fn(&Deck) -> String) -> Node {
        let step =
            |words: &Vec<Template>| Node::list(words.iter().map(|word| Node::from(word.spelling().as_str())));
        let command = match &self.command[..] {
            [only] => step(only),
            several => Node::list(several.iter().map(step)),
        };
        let copies = self.copies.iter().map(Copied::spelling);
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
                ("command", Some(command)),
                ("templates", (!self.decks.is_empty()).then(|| Node::map(decks))),
                ("copy", (!self.copies.is_empty()).then(|| Node::list(copies))),
                ("digits", self.sent.digits.map(|digits| Node::plain(digits.count()))),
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

/// The words of each step of the `blackbox`'s command.
fn steps(blackbox: &Node) -> Result<Vec<&[Node]>> {
    let command = blackbox.require("command")?;
    if command.items().iter().all(|item| item.as_list().is_none()) {
        return Ok(vec![words(command)?]);
    }
    let step = |step| match Node::as_list(step) {
        Some(_) => words(step),
        None => Err(step
            .expected("a step, which is a list of a program and its arguments")
            .hint("write several steps as in `[[mesh, \"{dir}\"], [solve]]`")),
    };
    blackbox.limited_items("command", MAX_STEPS)?.iter().map(step).collect()
}

/// The words of one step. A single word needs no list.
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
