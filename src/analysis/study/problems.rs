//! A study's `problems`: files, patterns, folders, built-in problems, and problems written in place.

use std::{
    collections::{HashMap, HashSet},
    path::{Path, PathBuf},
};

use glob::{MatchOptions, Pattern};
use yurt_config::{ProblemFile, Result, yaml::Node};

use super::{builtin, kinds, lists::distinct};

/// Each tag is a column of a table.
const MOST_TAGS: usize = 30;

/// One instance of a study: a problem with its start.
#[derive(Clone)]
pub(super) struct Case {
    /// No other has it.
    pub name: String,
    pub file: ProblemFile,
    pub optimum: Option<f64>,
    /// The kinds that it is said to be of.
    pub tags: Vec<String>,
    /// The problem's place in the study, which its instances share.
    pub origin: usize,
}

impl Case {
    /// What a trace's `level`, which is minimized, stands for: the objective, or with several the hypervolume.
    pub fn shown(&self, level: f64) -> f64 {
        let problem = &self.file.problem;
        if problem.has_front() { 0.0 - level } else { problem.sense.sign() * level }
    }

    /// The number of variables that are not fixed.
    pub fn dimension(&self) -> usize {
        self.file.problem.variables.iter().filter(|variable| variable.lower < variable.upper).count()
    }
}

/// The problems of the `entries` in the file `study`. One that several entries name is taken once, with the
/// tags of them all.
pub(super) fn read(entries: &[Node], study: &Path) -> Result<Vec<Case>> {
    let folder = study.parent().unwrap_or(study);
    let (mut cases, mut names) = (Vec::new(), Vec::new());
    let (mut builtins, mut places, mut all_tags) = (HashSet::new(), HashMap::new(), HashSet::new());
    for (number, entry) in (1..).zip(entries) {
        let mut add = |file: ProblemFile, long_name: String, optimum, tags: Vec<String>| {
            all_tags.extend(tags.clone());
            names.push([file.problem.name.clone(), long_name]);
            cases.push(Case { name: String::new(), file, optimum, tags, origin: cases.len() });
            cases.len() - 1
        };
        let tags: Vec<String> = entry.items_of("tags").iter().map(tag).collect::<Result<_>>()?;
        if let Some(chosen) = builtin::select(entry)? {
            for mut one in chosen.into_iter().filter(|one| builtins.insert(one.file.problem.name.clone())) {
                one.tags.retain(|tag| kinds::STATED.contains(&tag.as_str()));
                let long_name = format!("builtin:{}", one.file.problem.name);
                add(one.file, long_name, Some(one.optimum), one.tags);
            }
        } else if let Some(pattern) = pattern(entry)? {
            let mut matched = Vec::new();
            for path in files(pattern, study)? {
                let identity = identity(&path);
                if !places.contains_key(&identity) {
                    let file = ProblemFile::load(&path).map_err(|error| error.or_at(entry.place()))?;
                    let long_name = path.strip_prefix(folder).unwrap_or(&path).display().to_string();
                    places.insert(identity.clone(), add(file, long_name, None, Vec::new()));
                }
                matched.push(places[&identity]);
            }
            matched.into_iter().for_each(|place| cases[place].tags.extend(tags.clone()));
            all_tags.extend(tags);
        } else {
            entry.check_keys(&[&["files", "builtin", "tags"], ProblemFile::KEYS].concat())?;
            let mut file = ProblemFile::from_node(&entry.without("tags"), folder)?;
            if file.problem.name.is_empty() {
                file.problem.name = format!("problem {number}");
            }
            let name = file.problem.name.clone();
            add(file, name, None, tags);
        }
        if let Some(case) = cases.iter().find(|case| case.file.problem.stochastic) {
            let error = entry.error(format!(
                "`{}` is `stochastic`, so a study cannot rank its runs",
                case.file.problem.name
            ));
            return Err(error
                .hint("a study goes by each run's best call, which for a random simulator is its luckiest"));
        }
        if all_tags.len() > MOST_TAGS {
            return Err(entry.error(format!("this makes more tags than the limit of {MOST_TAGS}")));
        }
    }
    Ok(cases.into_iter().zip(distinct(&names)).map(|(case, name)| Case { name, ..case }).collect())
}

fn tag(node: &Node) -> Result<String> {
    match node.text()? {
        blank if blank.trim().is_empty() => Err(node.error("a tag cannot be empty")),
        taken
            if taken == kinds::EVERY || (kinds::ALL.contains(&taken) && !kinds::STATED.contains(&taken)) =>
        {
            let error = node.error(format!("the study itself finds the problems of the kind `{taken}`"));
            Err(error.hint("leave this tag out, or give it another name"))
        }
        tag => Ok(tag.to_owned()),
    }
}

/// The path or pattern in `entry`, unless that is a problem written in place.
fn pattern(entry: &Node) -> Result<Option<&Node>> {
    match entry.entry("files") {
        Some((_, pattern)) => entry.check_keys(&["files", "tags"]).map(|()| Some(pattern)),
        None if entry.as_map().is_some() => Ok(None),
        None if entry.as_text().is_some() => Ok(Some(entry)),
        None => Err(entry.expected("a path, a pattern, `builtin` or a problem")),
    }
}

/// The file that `entry` names, the YAML files of the folder that it names, or those that it matches, in order.
fn files(entry: &Node, study: &Path) -> Result<Vec<PathBuf>> {
    let (text, folder) = (entry.text()?, study.parent().unwrap_or(study));
    let path = folder.join(text);
    let literal = |path: &Path| PathBuf::from(Pattern::escape(&path.to_string_lossy()));
    let pattern = match path {
        _ if path.is_file() => return Ok(vec![path]),
        _ if path.is_dir() => literal(&path).join("*.y*ml"),
        _ if text.contains(['*', '?', '[']) => literal(folder).join(text),
        _ => {
            let error = entry.error(format!("there is no file {}", path.display()));
            let neighbours =
                std::fs::read_dir(Path::new(".").join(&path).with_file_name("")).into_iter().flatten();
            let names: Vec<String> =
                neighbours.flatten().flat_map(|file| file.file_name().into_string()).collect();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            return Err(
                match yurt_config::nearest(&name, names.iter().map(String::as_str).chain(["builtin"])) {
                    Some(nearest) => error.hint(format!("did you mean `{nearest}`?")),
                    None => error.hint("paths start from the study's folder"),
                },
            );
        }
    };
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let matches = glob::glob_with(&pattern.to_string_lossy(), options)
        .map_err(|error| entry.error(format!("this is no valid pattern: {}", error.msg)))?;
    let mut paths = matches.collect::<Result<Vec<_>, _>>().map_err(|error| entry.error(error.to_string()))?;
    paths.retain(|path| path.is_file() && identity(path) != identity(study));
    if paths.is_empty() {
        let error = entry.error(format!("no problem file matches {}", path.display()));
        return Err(error.hint("paths start from the study's folder"));
    }
    Ok(paths)
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
