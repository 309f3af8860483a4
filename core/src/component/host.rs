//! The seam between a [`Context`](super::Context) and what answers it: the engine, or a plugin's link to the
//! engine. It is not part of the stable API. Each method is documented on `Context`.

#![allow(missing_docs)]

pub use inventory;

use super::{History, Lead, Move, Poll, Result, Sizes, Verdict};
use crate::{Halt, Key};

/// Stands for a point that has been submitted.
#[derive(Clone, Debug, PartialEq)]
pub struct Ticket(pub(crate) Key);

pub trait Host {
    fn history(&self) -> History<'_>;
    fn centres(&self) -> &[usize];
    fn set_centres(&mut self, centres: &[usize]) -> Result<()>;
    fn sizes(&self) -> &Sizes;
    fn last_move(&self) -> Option<Move>;
    fn random(&mut self) -> u64;
    fn publish(&mut self, name: &str, value: f64);
    fn evaluate(&mut self, points: &[Vec<f64>]) -> Result<Vec<Option<usize>>>;
    fn idle_workers(&self) -> Option<usize> {
        None
    }
    fn submit(&mut self, _point: &[f64]) -> Result<Option<Ticket>> {
        Err(Halt::fault("it submitted a point to a run that is made in rounds"))
    }
    fn wait(&mut self) -> Result<()> {
        Ok(())
    }
    fn take(&mut self, _ticket: &Ticket) -> Option<usize> {
        None
    }
    fn untaken(&self) -> &[Ticket] {
        &[]
    }
    fn apply_formulas(&self, _point: &[f64], _raw_outputs: &[f64]) -> Option<Vec<f64>> {
        None
    }
    fn merit(&self, outputs: &[f64]) -> f64;
    fn judge(&self, outputs: &[f64], margin: f64) -> Verdict;
    fn accept(&mut self, point: usize, verdict: Verdict) -> Result<()>;
    fn snap(&self, centre: &[f64], point: &mut [f64]);
    fn direction_entries(&self) -> usize;
    fn directions(&mut self, entry: usize, poll: Poll) -> Result<Vec<Vec<f64>>>;
    fn order(&mut self, centre: usize, points: &[Vec<f64>]) -> Result<Vec<usize>>;
    fn suggest_multipliers(&mut self, multipliers: &[f64]) -> Result<()>;
    fn suggest_frame(&mut self, frame: &[f64]) -> Result<()>;
    fn lead(&mut self, lead: Lead<'_>) -> Result<()>;
    fn last_lead(&self) -> Option<Lead<'_>>;
}

pub fn schema_of<T: schemars::JsonSchema>() -> schemars::Schema {
    let settings = schemars::generate::SchemaSettings::draft2020_12().with(|settings| {
        settings.inline_subschemas = true;
        settings.meta_schema = None;
    });
    settings.into_generator().into_root_schema_for::<T>()
}
