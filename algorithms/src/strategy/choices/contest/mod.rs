//! The order of the work: races by the models, and descents by the rest of the algorithm.

mod opening;
mod second_look;

use yurt_core::{
    Key, StopCode, StopReason,
    component::{Ending, Inner, Result, Task},
};

use super::{
    Choices,
    field::{Entrant, Field},
    layout::{Combination, Layout},
    survey::{Prospect, Scope, Survey, Surveyor},
};

/// The allowance of the first descent, in groups of n + 1 calls. It need only show the slopes and some curvature.
const OPENING: usize = 2;

/// That of a favourite's descent: while others are still in the race, and once they are not. Each further descent of a
/// combination gets twice as much.
const DESCENT: [usize; 2] = [5, 12];

/// That of a runner-up's.
const RUNNER_UP: usize = 4;

/// Before that descent it has had n trials, and this many more.
const PROBES: usize = 4;

/// That of the first search for another basin, if there is a budget to spend.
const EXPLORATION: usize = 40;

/// A race is interrupted after this many times n + 2 rounds, so that the favourite gets a feasible point.
const HEAT: usize = 6;

/// Without a budget, the work ends after so many races in a row that have not gained, and one more for each variable
/// with choices.
const PATIENCE: usize = 4;

/// With a budget to spend, the race is run again with the first of these times the optimism, up to the second in all.
const CAUTION: [f64; 2] = [2.0, 4.0];

/// A gain counts if it is this share of the objective's typical change.
const GAIN: f64 = 1e-4;

/// A point that a cheap constraint refuses is replaced by up to this many others, which cost nothing until one is taken.
const SUBSTITUTES: usize = 40;

/// Every label of a variable is tried, unless it has properties. Then this many are for each, and as many more.
const LABELS_PER_PROPERTY: usize = 3;

/// An allowance doubles up to this many times, which is far beyond any budget.
const MOST_DOUBLINGS: u32 = 20;

/// While a budget is spent on choices alone, the models are fitted again once the points have grown by one part in
/// this many.
const FITS: usize = 20;

pub(super) struct Contest<'a, 'b> {
    settings: &'a Choices,
    task: &'a Task,
    inner: &'a mut Inner<'b>,
    field: Field<'a>,
    surveyor: Surveyor,
    /// The combination that is surest to be good. The models are centred on it.
    favourite: Combination,
    /// How the last descent of the leader ended, if by itself.
    last_reason: Option<StopReason>,
}

impl<'a, 'b> Contest<'a, 'b> {
    pub fn new(
        settings: &'a Choices,
        task: &'a Task,
        layout: &'a Layout<'a>,
        inner: &'a mut Inner<'b>,
    ) -> Self {
        let surveyor = Surveyor { optimism: settings.optimism, workers: task.workers, ..Surveyor::default() };
        let (field, favourite) = (Field::new(layout), layout.combination_of(&task.problem.start()));
        Self { settings, task, inner, field, surveyor, favourite, last_reason: None }
    }

    pub fn run(mut self) -> Result<Ending> {
        if let Some(ending) = self.open()? {
            return Ok(ending);
        }
        let (mut explorations, mut idle) = (0, 0);
        loop {
            let known = self.field.asked.len();
            self.decide()?;
            if self.look_again()? {
                self.decide()?;
            }
            if !self.task.budgeted {
                return Ok(self.ending(StopCode::Converged));
            }
            // What is left is first spent on the doubt that the race was too hasty.
            if self.surveyor.optimism < CAUTION[1] * self.settings.optimism {
                self.surveyor.optimism *= CAUTION[0];
                self.field.entrants.values_mut().for_each(Entrant::readmit);
                self.decide()?;
            }
            self.explore(explorations)?;
            explorations += 1;
            idle = if self.field.asked.len() == known { idle + 1 } else { 0 };
            if idle > 1 {
                return Ok(self.ending(StopCode::Exhausted));
            }
        }
    }

    /// n + 1, or a round of the workers if that is more.
    fn group(&self) -> usize {
        (self.field.layout.free.len() + 1).max(self.task.workers)
    }

    /// Races and descends until the best combination is settled, no other has any hope, and the runners-up are known.
    fn decide(&mut self) -> Result<()> {
        let (mut idle, patience) = (0, PATIENCE + self.field.layout.factors.len());
        let mut compared = None;
        loop {
            let before = (self.field.best, self.field.record());
            let (survey, is_decided) = self.race()?;
            let threshold = self.field.record() - GAIN * survey.scale;
            let leader = self.field.leader().filter(|leader| !self.field.entrants[leader].is_settled);
            // The last digits of the leader can wait until the runners-up have had their chance.
            let is_ripe = leader.as_ref().is_none_or(|leader| self.field.entrants[leader].descents > 0);
            let is_over = is_decided || idle >= patience;
            // The models may expect a gain that the race has not brought, as where every trial is a little infeasible.
            let least =
                survey.prospects.iter().min_by(|a, b| a.appraisal.feared().total_cmp(&b.appraisal.feared()));
            let promising = least.filter(|one| one.appraisal.expected < threshold && idle < patience);
            if let Some(prospect) = promising.filter(|_| !self.field.layout.free.is_empty()) {
                let groups = DESCENT[usize::from(is_decided)];
                self.descend(prospect.combination.clone(), Some(prospect.optimum.clone()), groups)?;
            } else if is_over && is_ripe && compared != self.field.leader() {
                compared = self.field.leader();
                self.compare_runners_up(&survey)?;
            } else if let Some(leader) = leader {
                self.descend(leader, None, DESCENT[usize::from(is_decided)])?;
            } else if is_over {
                return Ok(());
            }
            let has_gained = match before.1.is_finite() {
                true => self.field.record() < before.1 - GAIN * survey.scale,
                false => self.field.best != before.0,
            };
            idle = if has_gained || !self.unseen().is_empty() { 0 } else { idle + 1 };
        }
    }

    /// Tries the most hopeful points of the other combinations, until none may beat the favourite or the heat is over.
    /// Gives the last survey, and whether the race is decided.
    fn race(&mut self) -> Result<(Survey, bool)> {
        let mut scope = Scope::Narrow;
        for round in 0.. {
            let survey = self.surveyor.survey(&mut self.field, self.inner, &self.favourite, scope);
            let trials = self.trials(&survey);
            if trials.is_empty() && scope == Scope::Narrow {
                scope = Scope::Wide;
                continue;
            } else if trials.is_empty() || round >= HEAT * (self.field.layout.axes().len() + 2) {
                return Ok((survey, trials.is_empty()));
            }
            scope = Scope::Narrow;
            self.try_points(trials)?;
        }
        unreachable!("a heat has an end")
    }

    /// Chooses the favourite by a `survey`, and gives the next round of the race.
    fn trials(&mut self, survey: &Survey) -> Vec<Vec<f64>> {
        let is_known = |one: &&Prospect| {
            self.field.entrants.get(&one.combination).is_some_and(|one| !one.points.is_empty())
        };
        let surest =
            survey.prospects.iter().filter(is_known).map(|one| (one.appraisal.feared(), &one.combination));
        let surest =
            surest.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|surest| surest.0 < self.field.record());
        let bar =
            surest.filter(|_| self.field.record().is_finite()).map_or(self.field.record(), |surest| surest.0);
        let bar = bar - GAIN * survey.scale;
        if let Some(favourite) = surest.map(|surest| surest.1.clone()).or(self.field.leader()) {
            self.favourite = favourite;
        }

        let hopeful = |one: &&Prospect| one.offers.first().is_some_and(|offer| offer.0 < bar);
        let hopeful = Vec::from_iter(survey.prospects.iter().filter(hopeful));
        let mut trials = Vec::new();
        if hopeful.iter().any(|one| one.combination != self.favourite) {
            let nth =
                |rank: usize| hopeful.iter().filter_map(move |one| Some(one.offers.get(rank)?.1.clone()));
            trials.extend((0..self.task.workers).flat_map(nth).take(self.task.workers));
        }
        if let Some(centre) = self.field.centre(&self.favourite) {
            let unseen = self
                .unseen()
                .into_iter()
                .map(|one| self.field.layout.with(&one, &self.field.points[centre].x));
            trials.extend(unseen.take(self.task.workers - trials.len()));
        }
        trials
    }

    /// The favourite with each label in turn that has not been tried, of the variables that have had too few.
    fn unseen(&self) -> Vec<Combination> {
        let mut unseen = Vec::new();
        for (choice, factor) in self.field.layout.factors.iter().enumerate() {
            let mut is_seen = vec![false; factor.len()];
            let tried = self.field.entrants.iter().filter(|(_, entrant)| entrant.is_tried());
            tried.for_each(|(combination, _)| is_seen[combination[choice]] = true);
            let enough =
                if factor[0].is_empty() { usize::MAX } else { LABELS_PER_PROPERTY * (factor[0].len() + 1) };
            let wanted =
                enough.saturating_sub(is_seen.iter().filter(|&&seen| seen).count()).min(self.task.workers);
            let changed = (0..factor.len())
                .filter(|&label| !is_seen[label])
                .map(|label| [&self.favourite[..choice], &[label], &self.favourite[choice + 1..]].concat());
            unseen.extend(changed.filter(|one| !self.field.layout.is_barred(one)).take(wanted));
        }
        unseen
    }

    /// Evaluates a round of `points`, and resizes each one's combination by what it gained.
    fn try_points(&mut self, points: Vec<Vec<f64>>) -> Result<()> {
        let (layout, known) = (self.field.layout, self.field.points.len());
        let found = self.inner.evaluate(&points)?;
        for (x, index) in points.iter().zip(found) {
            let combination = layout.combination_of(x);
            if index.is_none() && !self.substitute(x)? {
                let entrant = self.field.entrants.entry(combination.clone()).or_default();
                (entrant.losses, entrant.is_settled) = (entrant.losses + 1, layout.free.is_empty());
            }
            self.field.catch_up(self.inner);
            self.field.asked.insert(Key::of(x));
            let gained = self.field.centre(&combination).is_some_and(|centre| centre >= known);
            let entrant = self.field.entrants.entry(combination).or_default();
            entrant.resize(entrant.points.last().filter(|&&last| last >= known).map(|_| gained));
        }
        Ok(())
    }

    /// Draws points ever farther from `x`, which a cheap constraint refuses, and says whether one was evaluated.
    fn substitute(&mut self, x: &[f64]) -> Result<bool> {
        let attempts = if self.field.layout.free.is_empty() { 0 } else { SUBSTITUTES };
        for attempt in 1..=attempts {
            let most = (attempt as f64 / SUBSTITUTES as f64).powi(2);
            let shares = std::iter::repeat_with(|| most * (2.0 * self.inner.uniform() - 1.0));
            let point = self.field.layout.moved(x, shares);
            if !self.field.layout.refuses(&point) && self.inner.evaluate(&[point])?[0].is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Has the rest of the algorithm descend with the labels of `combination`: from its best points, or from `guess`
    /// if it has none. The allowance is so many `groups`, doubled for each descent that it has had.
    fn descend(&mut self, combination: Combination, guess: Option<Vec<f64>>, groups: usize) -> Result<()> {
        let entrant = self.field.entrants.entry(combination.clone()).or_default();
        let allowance = (groups << entrant.descents.min(MOST_DOUBLINGS)).saturating_mul(self.group());
        let before = self.field.centre(&combination);
        let Some(ending) = self.solve(&combination, guess, allowance, false)? else { return Ok(()) };
        let centres = before.zip(self.field.centre(&combination));
        let gain = centres.map_or(0.0, |(before, after)| self.field.merit(before) - self.field.merit(after));
        let entrant = self.field.entrants.entry(combination.clone()).or_default();
        (entrant.descents, entrant.gain) = (entrant.descents + 1, gain);
        entrant.is_settled = ending.reason.code != StopCode::MaxEvaluations;
        entrant.losses += usize::from(ending.best.is_none());
        if entrant.is_settled && self.field.leader() == Some(combination) {
            self.last_reason = Some(ending.reason);
        }
        Ok(())
    }

    fn solve(
        &mut self,
        combination: &[usize],
        guess: Option<Vec<f64>>,
        allowance: usize,
        budgeted: bool,
    ) -> Result<Option<Ending>> {
        let own = self
            .field
            .entrants
            .get(combination)
            .into_iter()
            .flat_map(|entrant| entrant.points.iter().copied());
        let known = self.field.centre(combination).into_iter().chain(self.field.best_of(own));
        let mut starts = Vec::from_iter(known.map(|point| self.field.points[point].x.clone()));
        starts.extend(guess.filter(|_| starts.is_empty()));
        if starts.is_empty() {
            return Ok(None);
        }
        let mut task = self.task.clone();
        (task.problem, task.allowance, task.budgeted) =
            (self.field.layout.fixed(starts), Some(allowance), budgeted);
        let ending = self.inner.solve(&task)?;
        self.field.catch_up(self.inner);
        Ok(Some(ending))
    }

    /// Gives a short descent to the best few other labels of each variable, since the user wants to know what they
    /// cost, and since the race may have misjudged them.
    fn compare_runners_up(&mut self, survey: &Survey) -> Result<()> {
        if self.field.layout.free.is_empty() {
            // There is nothing to descend in, and such a label is tried in the company that suits it best.
            for _ in 0..PROBES {
                let survey = self.surveyor.survey(&mut self.field, self.inner, &self.favourite, Scope::Wide);
                self.try_points(self.runners_up(&survey).into_iter().filter_map(|one| one.1).collect())?;
            }
            return Ok(());
        }
        for (combination, _) in self.runners_up(survey) {
            self.probe(&combination)?;
        }
        // Those trials may show that a label does better in other company.
        let survey = self.surveyor.survey(&mut self.field, self.inner, &self.favourite, Scope::Wide);
        for (combination, optimum) in self.runners_up(&survey) {
            self.probe(&combination)?;
            self.descend(combination, optimum, RUNNER_UP)?;
        }
        Ok(())
    }

    /// The best combination of each such label by a `survey`, with its expected optimum, unless it has had a descent.
    fn runners_up(&self, survey: &Survey) -> Vec<(Combination, Option<Vec<f64>>)> {
        let Some(leader) = self.field.leader() else { return Vec::new() };
        let surveyed =
            survey.prospects.iter().map(|one| (one.appraisal.expected, &one.combination, Some(&one.optimum)));
        let settled = self.field.entrants.iter().filter(|(_, entrant)| entrant.is_settled);
        let settled =
            settled.filter_map(|(one, _)| Some((self.field.merit(self.field.centre(one)?), one, None)));
        let mut ranked =
            Vec::from_iter(surveyed.chain(settled).map(|(merit, one, x)| (merit, one.clone(), x.cloned())));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut shown = Vec::from_iter(leader.iter().map(|&label| vec![label]));
        ranked.retain(|(_, combination, _)| {
            let mut is_wanted = false;
            for (labels, label) in shown.iter_mut().zip(combination) {
                if labels.len() <= self.settings.runners_up && !labels.contains(label) {
                    labels.push(*label);
                    is_wanted = true;
                }
            }
            is_wanted
                && self.field.entrants[combination].descents == 0
                && !self.field.entrants[combination].is_settled
        });
        ranked.into_iter().map(|(_, combination, optimum)| (combination, optimum)).collect()
    }

    /// Gives `combination` as many trials as show its slopes and its optimum, whatever its hope. Many an algorithm
    /// would not get that far in a short descent.
    fn probe(&mut self, combination: &[usize]) -> Result<()> {
        let wanted = self.field.layout.axes().len() + PROBES;
        for _ in 0..wanted {
            if self.field.entrants[combination].points.len() >= wanted {
                break;
            }
            let anchor = if self.field.centre(combination).is_some() { combination } else { &self.favourite };
            let survey = self.surveyor.survey(&mut self.field, self.inner, anchor, Scope::Only(combination));
            let offers = survey.prospects.into_iter().flat_map(|prospect| prospect.offers);
            self.try_points(offers.take(self.task.workers).map(|offer| offer.1).collect())?;
        }
        Ok(())
    }

    /// Spends some of a budget that is left, for the `turn`-th time: as much on the most hopeful combinations that are
    /// not settled as on other basins of the leader.
    fn explore(&mut self, turn: u32) -> Result<()> {
        let allowance = (EXPLORATION << turn.min(MOST_DOUBLINGS)).saturating_mul(self.group());
        let until = self.field.asked.len().saturating_add(allowance);
        while self.field.asked.len() < until {
            let known = self.field.asked.len();
            let mut prospects =
                self.surveyor.survey(&mut self.field, self.inner, &self.favourite, Scope::Wide).prospects;
            if self.field.layout.free.is_empty() {
                // The longer the models have been wrong, the less a new fit for each point is worth.
                let count = self.task.workers.max(known / FITS);
                self.try_points(prospects.into_iter().take(count).map(|one| one.optimum).collect())?;
            } else {
                prospects.sort_by_key(|one| self.field.entrants[&one.combination].descents);
                let Some(Prospect { combination, optimum, .. }) = prospects.into_iter().next() else { break };
                self.descend(combination, Some(optimum), RUNNER_UP)?;
            }
            if self.field.asked.len() == known {
                break;
            }
        }
        if let Some(leader) = self.field.leader().filter(|_| !self.field.layout.free.is_empty()) {
            self.solve(&leader, None, allowance, true)?;
        }
        Ok(())
    }

    fn ending(&self, code: StopCode) -> Ending {
        let (tried, count) =
            (self.field.entrants.values().filter(|one| one.is_tried()).count(), self.field.layout.count());
        let all = if count == usize::MAX { String::new() } else { format!(" of {count}") };
        let choices = match tried == count {
            true => format!("all {count} combinations of choices have been tried"),
            false => format!("no other choice promises a gain ({tried}{all} combinations tried)"),
        };
        Ending::new(match self.last_reason.as_ref().filter(|_| !self.field.layout.free.is_empty()) {
            Some(StopReason { code, message, .. }) => {
                StopReason::new(*code, format!("{choices}; for the best, {message}"))
            }
            None => StopReason::new(if tried == count { StopCode::Exhausted } else { code }, choices),
        })
    }
}
