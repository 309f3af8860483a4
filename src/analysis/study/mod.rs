//! A study: every algorithm on every problem with every seed, judged by data and performance profiles.

mod algorithms;
mod builtin;
mod changes;
mod differences;
mod embedded;
mod file;
mod interval;
mod kinds;
mod latex;
mod lists;
mod page;
mod plots;
mod problems;
mod profile;
mod ranking;
mod reference;
mod results;
mod runs;
mod starts;
mod tables;
mod twins;
mod volume;

use std::{fs, path::Path};

pub use algorithms::Customize;
pub use embedded::compare;
pub(crate) use file::Study;
pub(crate) use ranking::Ranking;
pub(crate) use results::Results;
pub(crate) use runs::{Plan, Run};
pub(crate) use tables::summary;
use yurt_core::Error;

use crate::{
    error::{bad_input, file_error},
    files::{Lock, replace},
};

pub(crate) const PAGE: &str = "index.html";
const PLOTS: &str = "plots";
pub(crate) const RUNS: &str = "runs";

type Table = fn(&Ranking<'_>) -> String;
const TABLES: [(&str, Table); 6] = [
    ("ranking.csv", tables::ranking),
    ("ranking.tex", latex::ranking),
    ("differences.csv", tables::differences),
    ("kinds.csv", tables::kinds),
    ("runs.csv", tables::runs),
    ("profiles.csv", tables::profiles),
];

/// Makes `folder` a study's, unless that would overwrite the user's files or another study is using it.
pub(crate) fn claim(folder: &Path) -> Result<Lock, Error> {
    if folder.exists() && !folder.is_dir() {
        return Err(bad_input(format!("{} is a file, and a study needs a folder", folder.display())));
    }
    let mut ours = [PAGE, PLOTS].into_iter().chain(TABLES.map(|(name, _)| name));
    if let Some(name) = ours.find(|name| folder.join(name).exists())
        && !folder.join(RUNS).is_dir()
    {
        let folder = folder.display();
        return Err(bad_input(format!("{folder} holds `{name}` but no study; name another folder")));
    }
    create(&folder.join(RUNS))?;
    Lock::take(&folder.join(RUNS))
}

/// Writes the page, the plots and the tables.
pub(crate) fn write(ranking: &Ranking<'_>, folder: &Path) -> Result<(), Error> {
    let results = &ranking.results;
    let (plots, gallery) = (plots::all(results), folder.join(PLOTS));
    create(&gallery)?;
    // A plot at an accuracy that the study no longer has would pass for a current one.
    for entry in fs::read_dir(&gallery).into_iter().flatten().flatten() {
        if plots::is_file_name(&entry.file_name().to_string_lossy()) {
            let _ = fs::remove_file(entry.path());
        }
    }
    let problems = results.study.problems_text();
    let seeds = format!("{problems}, {} seeds", results.study.seeds.len());
    let remark = if results.study.seeds.len() > 1 {
        vec![&*seeds, "Shaded: worst to best seed"]
    } else {
        vec![&*problems]
    };
    for plot in &plots {
        replace(&gallery.join(plot.file_name()), &plot.chart.standalone(&remark), false)?;
    }
    for (name, table) in TABLES {
        replace(&folder.join(name), &table(ranking), false)?;
    }
    replace(&folder.join(PAGE), &page::of(ranking, &plots), false)
}

fn create(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(|error| file_error("create the folder", folder, &error))
}
