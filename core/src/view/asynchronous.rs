//! The view's part in [asynchronous](crate::component::asynchronous) calls, where each method is documented.

use std::sync::Arc;

use super::View;
use crate::{
    Call, Halt,
    component::{Result, host::Ticket},
};

impl View<'_, '_> {
    pub fn idle_workers(&self) -> Option<usize> {
        self.evaluator.idle_workers()
    }

    /// The `point` is a move from the one at `centre`.
    pub fn submit(&mut self, point: &[f64], centre: usize, source: &Arc<str>) -> Result<Option<Ticket>> {
        if !self.evaluator.is_asynchronous {
            return Err(Halt::fault("it submitted a point to a run that is made in rounds"));
        }
        let (first_new, x) = (self.index_of.len(), self.place(point, centre));
        let ticket =
            x.map(|x| self.evaluator.submit(Call::new(0, x, source.clone()))).transpose()?.map(Ticket);
        self.untaken.extend(ticket.clone().filter(|ticket| !self.untaken.contains(ticket)));
        self.watch(first_new).map(|()| ticket)
    }

    pub fn wait(&mut self) -> Result<()> {
        let first_new = self.index_of.len();
        self.evaluator.wait()?;
        self.watch(first_new)
    }

    pub fn take(&mut self, ticket: &Ticket) -> Option<usize> {
        let entry = self.evaluator.find(&ticket.0)?;
        self.index_of.resize(self.evaluator.entries().len(), None);
        self.untaken.retain(|other| other != ticket);
        self.nominate_entry(entry);
        self.index_of[entry]
    }

    pub fn untaken(&self) -> &[Ticket] {
        &self.untaken
    }
}
