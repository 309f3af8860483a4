//! The proposals that wait for a call, and how far each can be believed.
//!
//! A proposal's gain only falls as the front grows, so just the best is rated anew, as in Minoux, "Accelerated greedy
//! algorithms for maximizing submodular set functions".

use yurt_numerics::vector::squared_distance;

use super::{archive::Archive, chart::Place, surrogate::Forecast};

/// The most proposals that wait.
const MOST_WAITING: usize = 2000;

/// The most misses that are remembered.
const MOST_MISSES: usize = 100;

/// A call that gains less than this share of its worth is a miss.
const MISS: f64 = 0.1;

/// Each miss near a proposal multiplies its score by this.
const PENALTY: f64 = 0.55;

/// A proposal is a gamble if bad luck would leave less than this share of its worth.
const GAMBLE: f64 = 0.3;

/// With each call the earlier ones count by this factor, so a class that has failed is tried again some day.
const MEMORY: f64 = 0.95;

/// Each class is believed as if so many typical calls of it had kept their promises.
const CREDIT: f64 = 2.0;

/// The weight of the last call in what a typical one gains.
const RECENCY: f64 = 0.15;

/// A call that is nearly on an equality has paid for most of a point, so its repair counts this many times.
const REPAIR_BONUS: f64 = 16.0;

/// How a proposal came about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Between two points of the front.
    Gap,
    /// Beyond one.
    Push,
    End,
    /// A random variation nearby.
    Step,
    /// One that is far.
    Leap,
    /// From a call that missed a constraint, on to it.
    Repair,
    /// On a line through two points of the front, whatever the models say.
    Blind,
}

/// Each kind has its gambles and its sure things.
const CLASSES: usize = 2 * (Kind::Blind as usize + 1);

pub struct Proposal {
    pub place: Place,
    pub forecast: Forecast,
    pub kind: Kind,
    /// How far a polish may move it, if fresh models must check it before it is called.
    pub radius: f64,
    /// Whether it needs no such check.
    pub is_ready: bool,
}

/// A proposal with its rating.
pub struct Rated {
    pub proposal: Proposal,
    /// The expected gain, and the same with the misses around it counted.
    worth: f64,
    score: f64,
    class: usize,
    /// Whether these hold for the present front.
    is_current: bool,
}

/// Where a call was a miss, and its squared distance from the front.
struct Miss {
    z: Vec<f64>,
    reach: f64,
}

#[derive(Default)]
pub struct Pool {
    waiting: Vec<Rated>,
    misses: Vec<Miss>,
    /// For each class, what its last calls were to gain and have gained.
    promised: [f64; CLASSES],
    gained: [f64; CLASSES],
    /// What a call of any class has gained of late.
    typical: f64,
}

impl Pool {
    /// Adds a `proposal` if it is worth anything, and gives its worth.
    pub fn offer(&mut self, archive: &Archive<'_>, proposal: Proposal) -> f64 {
        let rated = self.rate(archive, proposal);
        let worth = rated.worth;
        if rated.score > 0.0 && (!rated.proposal.is_ready || archive.is_open(&rated.proposal.place.x)) {
            self.waiting.push(rated);
        }
        worth
    }

    fn rate(&self, archive: &Archive<'_>, proposal: Proposal) -> Rated {
        let (worth, kind) = (proposal.forecast.worth(archive), proposal.kind);
        let is_gamble = worth > 0.0 && proposal.forecast.least_gain(archive) < GAMBLE * worth;
        let nearness = |miss: &Miss| {
            1.0 / (1.0 + (2.0 * squared_distance(&miss.z, &proposal.place.z) / miss.reach).powi(2))
        };
        let misses: f64 = if worth > 0.0 { self.misses.iter().map(nearness).sum() } else { 0.0 };
        let bonus = if kind == Kind::Repair && !archive.front.is_empty() { REPAIR_BONUS } else { 1.0 };
        let (score, class) =
            (bonus * worth * libm::pow(PENALTY, misses), 2 * kind as usize + usize::from(is_gamble));
        Rated { proposal, worth, score, class, is_current: true }
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
    }

    /// Takes note that the front has changed, and perhaps the models too.
    pub fn age(&mut self, has_new_points: bool) {
        for Rated { proposal, is_current, .. } in &mut self.waiting {
            *is_current = false;
            proposal.is_ready &= !has_new_points || proposal.kind == Kind::Blind;
        }
        if self.waiting.len() > MOST_WAITING {
            self.waiting.sort_by(|a, b| b.score.total_cmp(&a.score));
            self.waiting.truncate(MOST_WAITING / 2);
        }
    }

    /// The share of their promises that these `classes` are believed to keep.
    fn trust(&self, classes: impl Iterator<Item = usize> + Clone) -> f64 {
        let sum = |each: &[f64]| {
            classes.clone().map(|class| each[class]).sum::<f64>() + CREDIT * self.typical + 1e-9
        };
        sum(&self.gained) / sum(&self.promised)
    }

    /// The same for all sure things.
    pub fn reliability(&self) -> f64 {
        self.trust((0..CLASSES).step_by(2))
    }

    /// Takes out the best proposal. In a hurry, that is the best that is ready, if any is.
    pub fn take_best(&mut self, archive: &Archive<'_>, is_hurried: bool) -> Option<Rated> {
        let trust: [f64; CLASSES] = std::array::from_fn(|class| self.trust(class..class + 1));
        loop {
            let rank = |one: &Rated| (is_hurried && one.proposal.is_ready, one.score * trust[one.class]);
            let ranks = self.waiting.iter().map(rank).enumerate();
            let best = ranks.max_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?.0;
            let best = self.waiting.swap_remove(best);
            if best.is_current {
                return Some(best);
            }
            self.waiting.extend(Some(self.rate(archive, best.proposal)).filter(|one| one.score > 0.0));
        }
    }

    /// Learns from the `gain` that a `called` proposal has made, as the point at `index`.
    pub fn review(&mut self, archive: &Archive<'_>, called: &Rated, index: Option<usize>, gain: f64) {
        // A point that only lacks its repair has done half of the work.
        let unfinished = index.filter(|&index| archive.misses_equality(index) && !archive.front.is_empty());
        let gain = unfinished.map_or(gain, |index| 0.5 * archive.gain(archive.objectives(index)));
        self.promised.iter_mut().chain(&mut self.gained).for_each(|sum| *sum *= MEMORY);
        self.promised[called.class] += called.worth;
        self.gained[called.class] += gain.min(2.0 * called.worth);
        self.typical += RECENCY * (gain - self.typical);
        if gain < MISS * called.worth || unfinished.is_some() {
            let z = called.proposal.place.z.clone();
            let distances =
                archive.best().iter().map(|&index| squared_distance(&archive.points[index].place.z, &z));
            let reach = distances.filter(|&one| one > 0.0).fold(1.0, f64::min);
            self.misses.push(Miss { z, reach });
            self.misses.drain(..self.misses.len().saturating_sub(MOST_MISSES));
        }
    }
}
