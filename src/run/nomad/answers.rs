//! The answers that hold words. An output that is not optimized may be any text, which NOMAD's files keep.
//!
//! The history has only numbers, so the run folder gets a file of these answers, from which a resumed run writes NOMAD's
//! files again.

use std::{
    cell::RefCell,
    collections::HashMap,
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
    rc::Rc,
};

use yurt_config::{Outputs, nomad::output_line, text::parse_number};
use yurt_core::{Call, Entry, Key};

use crate::error::file_error;

/// A line for each such answer, after its point.
const FILE: &str = "answers.txt";

/// Its clones share their answers.
#[derive(Clone)]
pub(crate) struct Answers {
    path: PathBuf,
    by_point: Rc<RefCell<HashMap<Key, String>>>,
}

fn has_words(answer: &str) -> bool {
    answer.split_whitespace().any(|word| parse_number(word).is_none())
}

impl Answers {
    /// Those of the run in `folder`, which has so many `variables`.
    pub fn open(folder: &Path, variables: usize) -> Self {
        let answers = Self { path: folder.join(FILE), by_point: Rc::default() };
        for line in fs::read_to_string(&answers.path).unwrap_or_default().lines() {
            let mut words = line.splitn(variables + 1, ' ');
            let x = Vec::from_iter(words.by_ref().take(variables).filter_map(parse_number));
            answers.know(&x, words.next().unwrap_or_default());
        }
        answers
    }

    /// Takes note of the `answer` at `x`.
    pub fn know(&self, x: &[f64], answer: &str) {
        if has_words(answer) {
            self.by_point.borrow_mut().insert(Key::of(x), answer.to_owned());
        }
    }

    /// A function that takes note of what a new call has printed, and writes it down.
    pub fn keeper(&self) -> impl FnMut(&Call, &Outputs) + use<> {
        let answers = self.clone();
        move |call, outputs| {
            let answer = outputs.texts.join(" ");
            if has_words(&answer) {
                answers.know(&call.x, &answer);
                let (file, line) =
                    (File::options().create(true).append(true).open(&answers.path), output_line(&call.x));
                let written =
                    file.and_then(|mut file| file.write_all(format!("{line} {answer}\n").as_bytes()));
                written
                    .unwrap_or_else(|error| tracing::warn!("{}", file_error("write", &answers.path, &error)));
            }
        }
    }

    /// The answer of `row` as it was printed, if it held words. Those of a call that has been made again may be gone.
    pub fn of(&self, row: &Entry) -> Option<String> {
        let answer = self.by_point.borrow().get(&Key::of(&row.record.call.x))?.clone();
        let words = answer.split_whitespace().map(|word| parse_number(word).is_none_or(f64::is_nan));
        words.eq(row.outputs.iter().map(|output| output.is_nan())).then_some(answer)
    }
}
