//! `BB_EXE` as the `blackbox` of a problem file.

use std::{fs::File, io::Read, path::Path};

use super::{
    Folders,
    grammar::{Entry, word},
    outputs::Outputs,
    parameters::Parameters,
};
use crate::{Result, yaml::Node};

/// NOMAD hands its command to a shell. One without any of these runs the same without it.
const SHELL_CHARACTERS: &str = "|&;<>()$`\"'\\*?~";

pub(super) fn blackbox(
    parameters: &mut Parameters,
    folders: &Folders<'_>,
    outputs: &Outputs,
    block_size: usize,
) -> Result<Node> {
    let entry = parameters.require("BB_EXE", "the command that evaluates a point")?;
    let line = command_line(&entry)?;
    let words: Vec<Word<'_>> = line.split_whitespace().map(|word| Word::new(word, folders)).collect();
    let program = match *words.first().ok_or_else(|| entry.keyword.error("BB_EXE is empty"))? {
        Word::Literal(_) => None,
        Word::Path(name) | Word::Beside(name) => Some(folders.input(name)),
    };
    if let Some(missing) = program.as_ref().filter(|program| !program.exists()) {
        let message = format!("{} does not exist; put `$` before a program on the PATH", missing.display());
        parameters.notice(&entry.keyword, message);
    }
    let needs_shell = matches!(words[0], Word::Literal(first) if first.contains('='))
        || words.iter().any(|word| matches!(word, Word::Literal(text) if text.contains(is_special)))
        || program.is_some_and(|program| is_bare_script(&program));
    let command = if cfg!(unix) && needs_shell { through_shell(&words) } else { direct(&words) };
    let launch = (folders.launch != folders.file).then(|| folders.launch.to_string_lossy());
    let is_redirected = parameters.flag("BB_REDIRECTION")?.unwrap_or(true);
    let blackbox = Node::map_of_given([
        ("command", Some(Node::list(command.iter().map(String::as_str)))),
        ("run_in", launch.as_deref().map(Node::from)),
        ("outputs", Some(Node::list(outputs.names.iter().map(String::as_str)))),
        ("read", Some("first_line".into())),
        ("output_file", (!is_redirected).then(|| "{input}.output".into())),
        ("block_size", Some(Node::plain(block_size))),
        ("counted", outputs.counted()),
    ]);
    Ok(blackbox.all_at(entry.keyword.place()))
}

fn command_line(entry: &Entry) -> Result<String> {
    // A program on the PATH with its script is clear without quotes; two files may be NOMAD 3's two programs.
    if entry.values.len() > 1 && !word(&entry.values[0]).starts_with('$') {
        let hint = "put quotes around a command with spaces; one program must print all outputs";
        entry.value().map_err(|error| error.hint(hint))?;
    }
    Ok(entry.values.iter().map(word).collect::<Vec<_>>().join(" "))
}

#[derive(Clone, Copy)]
enum Word<'a> {
    /// It had a `$` in front.
    Literal(&'a str),
    /// A path from the root or from the current folder.
    Path(&'a str),
    /// A path from the parameter file's folder.
    Beside(&'a str),
}

impl<'a> Word<'a> {
    fn new(word: &'a str, folders: &Folders<'_>) -> Self {
        match word.strip_prefix('$') {
            Some(literal) => Self::Literal(literal),
            None if Path::new(word).is_absolute() || folders.is_from_launch(word) => Self::Path(word),
            None => Self::Beside(word.trim_start_matches("./")),
        }
    }

    /// Its text, where `folder` stands for the parameter file's folder.
    fn spelling(self, folder: &str) -> String {
        match self {
            Self::Path(path) if !path.contains('/') => format!("./{path}"),
            Self::Literal(text) | Self::Path(text) => text.to_owned(),
            Self::Beside(path) => format!("{folder}/{path}"),
        }
    }
}

fn is_special(character: char) -> bool {
    SHELL_CHARACTERS.contains(character)
}

/// Whether `program` is text without a `#!` line, which only a shell can run.
fn is_bare_script(program: &Path) -> bool {
    let mut head = Vec::new();
    let is_read = program.is_file()
        && File::open(program).and_then(|file| file.take(256).read_to_end(&mut head)).is_ok();
    is_read && !head.starts_with(b"#!") && !head.contains(&0)
}

fn direct(words: &[Word<'_>]) -> Vec<String> {
    let words = words.iter().map(|word| word.spelling("{here}")).filter(|word| !word.is_empty());
    words.chain(["{input}".to_owned()]).collect()
}

/// The two paths are arguments of the script, so that the shell reads nothing in them.
fn through_shell(words: &[Word<'_>]) -> Vec<String> {
    let script: Vec<String> = words.iter().map(|word| word.spelling("\"$1\"")).collect();
    ["sh", "-c", &(script.join(" ") + " \"$2\""), "sh", "{here}", "{input}"].map(str::to_owned).into()
}
