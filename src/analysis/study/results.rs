//! A study's runs, measured against one another.

use super::{
    Run, Study,
    problems::Case,
    profile::{Profile, Start},
    reference::Range,
    volume,
};

/// What a profile shows of a run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    /// The evaluations to reach this accuracy, over n + 1.
    Data(f64),
    /// The same, over the fewest that any algorithm needed with that problem and seed.
    Performance(f64),
    /// The evaluations to the first feasible point, over n + 1.
    Feasible,
    /// As `Data`, where every algorithm reached this accuracy with that instance and seed. So the DFN paper's
    /// Figures 4 and 8 tell speed from the luck of finding a better local minimum.
    SameData(f64),
    /// As `Performance`, on those same runs.
    SamePerformance(f64),
}

/// A run's indices in the study's lists.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub problem: usize,
    pub algorithm: usize,
    pub seed: usize,
}

pub(crate) struct Results<'a> {
    pub(super) study: &'a Study,
    /// By problem, algorithm and seed.
    runs: Vec<Run>,
    /// By instance.
    pub(super) ranges: Vec<Option<Range>>,
    /// By instance. Those of each problem add up to the same, and are 1 if all problems have equally many.
    pub(super) weights: Vec<f64>,
    /// Where data profiles end: the longest run, over n + 1.
    pub(super) horizon: f64,
}

impl<'a> Results<'a> {
    pub fn new(study: &'a Study, mut runs: Vec<Run>) -> Self {
        let by_problem = runs.chunks_mut(study.algorithms.len() * study.seeds.len());
        let range = |(runs, case): (&mut [Run], &Case)| {
            if case.file.problem.has_front() {
                return volume::measure(runs);
            }
            study.reference.range(&runs.iter().map(|run| &run.trace).collect::<Vec<_>>(), case.optimum)
        };
        let ranges = by_problem.zip(&study.problems).map(range).collect();
        let counts = || study.problems.chunk_by(|a, b| a.origin == b.origin).map(<[Case]>::len);
        let most = counts().max().unwrap_or(1) as f64;
        let weights = counts().flat_map(|count| std::iter::repeat_n(most / count as f64, count)).collect();
        let mut results = Self { study, runs, ranges, weights, horizon: 0.0 };
        let lengths =
            results.slots().map(|slot| results.in_groups(slot, results.run(slot).trace.evaluations));
        results.horizon = lengths.fold(2.0, f64::max);
        results
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        let (algorithms, seeds) = (self.study.algorithms.len(), self.study.seeds.len());
        let slot = move |index| Slot {
            problem: index / seeds / algorithms,
            algorithm: index / seeds % algorithms,
            seed: index % seeds,
        };
        (0..self.runs.len()).map(slot)
    }

    pub(super) fn run(&self, Slot { problem, algorithm, seed }: Slot) -> &Run {
        &self.runs[(problem * self.study.algorithms.len() + algorithm) * self.study.seeds.len() + seed]
    }

    /// The runs that failed, and why.
    pub(super) fn failures(&self) -> impl Iterator<Item = (Slot, &String)> {
        self.slots().filter_map(|slot| Some((slot, self.run(slot).end.as_ref().err()?)))
    }

    /// The evaluations that a run needed to reach `accuracy`.
    pub(super) fn cost(&self, slot: Slot, accuracy: f64) -> Option<usize> {
        self.ranges[slot.problem]?.cost(&self.run(slot).trace, accuracy)
    }

    /// The runs on one instance.
    fn runs_on(&self, problem: usize) -> &[Run] {
        let count = self.study.algorithms.len() * self.study.seeds.len();
        &self.runs[problem * count..][..count]
    }

    pub(super) fn start(&self, problem: usize) -> Option<Start> {
        self.runs_on(problem).iter().find_map(|run| run.trace.start)
    }

    /// A run's part in the area under the data profiles, on their logarithmic axis from 1 on, out of 100.
    pub(super) fn score(&self, slot: Slot) -> f64 {
        let accuracies = &self.study.accuracies;
        let groups = accuracies.iter().filter_map(|&accuracy| self.measure(slot, Measure::Data(accuracy)));
        let widths = groups.map(|groups| 1.0 - groups.clamp(1.0, self.horizon).ln() / self.horizon.ln());
        100.0 * widths.fold(0.0, |sum, width| sum + width) / accuracies.len() as f64
    }

    /// Whether the instance and seed of `slot` have a place in the profile of `measure`.
    pub(super) fn counts(&self, slot: Slot, measure: Measure) -> bool {
        let (Measure::SameData(accuracy) | Measure::SamePerformance(accuracy)) = measure else { return true };
        (0..self.study.algorithms.len())
            .all(|algorithm| self.cost(Slot { algorithm, ..slot }, accuracy).is_some())
    }

    fn in_groups(&self, slot: Slot, evaluations: usize) -> f64 {
        evaluations as f64 / (self.study.problems[slot.problem].dimension() + 1) as f64
    }

    fn measure(&self, slot: Slot, measure: Measure) -> Option<f64> {
        Some(match measure {
            Measure::Feasible => self.in_groups(slot, self.run(slot).trace.first_feasible()?),
            Measure::Data(accuracy) | Measure::SameData(accuracy) => {
                self.in_groups(slot, self.cost(slot, accuracy)?)
            }
            Measure::Performance(accuracy) | Measure::SamePerformance(accuracy) => {
                let rivals = (0..self.study.algorithms.len()).map(|algorithm| Slot { algorithm, ..slot });
                self.cost(slot, accuracy)? as f64
                    / rivals.filter_map(|rival| self.cost(rival, accuracy)).min()? as f64
            }
        })
    }

    /// The profile over every problem, with one `seed` or with all.
    pub(super) fn profile(&self, measure: Measure, algorithm: usize, seed: Option<usize>) -> Profile {
        let seeds = seed.map_or(0..self.study.seeds.len(), |seed| seed..seed + 1);
        let slots = seeds
            .flat_map(|seed| (0..self.ranges.len()).map(move |problem| Slot { problem, algorithm, seed }));
        slots
            .filter(|&slot| self.counts(slot, measure))
            .map(|slot| (self.measure(slot, measure), self.weights[slot.problem]))
            .collect()
    }

    /// The corners of a profile from 1 on: x, the share over all seeds, and the lowest and highest of one seed.
    pub(super) fn curve(&self, measure: Measure, algorithm: usize) -> Vec<[f64; 4]> {
        let all = self.profile(measure, algorithm, None);
        let by_seed: Vec<Profile> =
            (0..self.study.seeds.len()).map(|seed| self.profile(measure, algorithm, Some(seed))).collect();
        let corner = |x| {
            let (low, high) = spread(by_seed.iter().map(|profile| profile.at(x)));
            [x, all.at(x), low, high]
        };
        std::iter::once(1.0).chain(all.rises().filter(|&x| x > 1.0)).map(corner).collect()
    }

    /// Every measure that gets a plot.
    pub(super) fn measures(&self) -> impl Iterator<Item = Measure> {
        let accuracies = || self.study.accuracies.iter().copied();
        let same = || accuracies().filter(|_| self.study.same_solution);
        (accuracies().map(Measure::Data).chain(accuracies().map(Measure::Performance)))
            .chain([Measure::Feasible])
            .chain(same().map(Measure::SameData).chain(same().map(Measure::SamePerformance)))
    }
}

pub(super) fn spread(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

#[cfg(test)]
mod tests {
    use yurt_core::StopCode;

    use super::*;
    use crate::analysis::{
        page::Point,
        study::{Ranking, profile::Trace},
    };

    fn runs(traces: &[&[(usize, f64)]]) -> Vec<Run> {
        let run = |improvements: &&[_]| Run {
            folder: "".into(),
            trace: Trace { improvements: improvements.to_vec(), evaluations: 300, ..Trace::default() },
            end: Ok(StopCode::MaxEvaluations),
            was_kept: false,
        };
        traces.iter().map(run).collect()
    }

    fn corners(results: &Results<'_>, measure: Measure, algorithm: usize) -> Vec<Point> {
        results.curve(measure, algorithm).iter().map(|corner| (corner[0], corner[1])).collect()
    }

    /// Three algorithms A, B and C on four problems, worked out by hand. The evaluations to pass the test:
    ///
    /// | n + 1 | f_M | f_L | τ = 1/2: f ≤ | A  | B  | C  | τ = 1/8: f ≤ | A  | B  | C  |
    /// |-------|-----|-----|--------------|----|----|----|--------------|----|----|----|
    /// | 3     | 16  | 0   | 8            | 6  | 6  | 24 | 2            | 30 | 15 | -  |
    /// | 5     | 40  | 8   | 24           | 50 | 10 | -  | 12           | 50 | -  | -  |
    /// | 4     | 7   | 7   | 7            | -  | -  | 40 | 7            | -  | -  | 40 |
    /// | 8     | -   | -   | -            | -  | -  | -  | -            | -  | -  | -  |
    #[test]
    fn profiles_agree_with_a_case_worked_by_hand() {
        let study = Study::of(
            "problems: [builtin:hs12, builtin:hs43, builtin:hs65, builtin:hs100]\n\
             algorithms: [mads-pip, mads-pb, mads-eb]\naccuracies: [0.5, 0.125]\nreference: best",
        );
        let traces: [&[(usize, f64)]; 12] = [
            // A feasible start. A and B tie at τ = 1/2, and B meets both thresholds exactly.
            &[(1, 16.0), (6, 5.0), (30, 0.0)],
            &[(1, 16.0), (6, 8.0), (15, 2.0)],
            &[(1, 16.0), (3, 9.0), (24, 3.0)],
            // An infeasible start. f_M is A's first feasible value, and C finds none.
            &[(5, 40.0), (50, 8.0)],
            &[(10, 20.0), (20, 13.0)],
            &[],
            // One feasible point in all, which passes at every accuracy.
            &[],
            &[],
            &[(40, 7.0)],
            // Nobody solves it, and it still counts.
            &[],
            &[],
            &[],
        ];
        let results = Results::new(&study, runs(&traces));
        let expected: [(Measure, [&[Point]; 3]); 7] = [
            (
                Measure::Data(0.5),
                [
                    &[(1.0, 0.0), (2.0, 0.25), (10.0, 0.5)],
                    &[(1.0, 0.0), (2.0, 0.5)],
                    &[(1.0, 0.0), (8.0, 0.25), (10.0, 0.5)],
                ],
            ),
            (
                Measure::Data(0.125),
                [&[(1.0, 0.0), (10.0, 0.5)], &[(1.0, 0.0), (5.0, 0.25)], &[(1.0, 0.0), (10.0, 0.25)]],
            ),
            (
                Measure::Performance(0.5),
                [&[(1.0, 0.25), (5.0, 0.5)], &[(1.0, 0.5)], &[(1.0, 0.25), (4.0, 0.5)]],
            ),
            (Measure::Performance(0.125), [&[(1.0, 0.25), (2.0, 0.5)], &[(1.0, 0.25)], &[(1.0, 0.25)]]),
            // Only the first problem is solved by all.
            (
                Measure::SameData(0.5),
                [&[(1.0, 0.0), (2.0, 1.0)], &[(1.0, 0.0), (2.0, 1.0)], &[(1.0, 0.0), (8.0, 1.0)]],
            ),
            (Measure::SamePerformance(0.125), [&[(1.0, 0.0)]; 3]),
            (Measure::Feasible, [&[(1.0, 0.5)], &[(1.0, 0.25), (2.0, 0.5)], &[(1.0, 0.25), (10.0, 0.5)]]),
        ];
        for (row, (measure, curves)) in expected.into_iter().enumerate() {
            for (algorithm, curve) in curves.into_iter().enumerate() {
                assert_eq!(corners(&results, measure, algorithm), curve, "row {row}, algorithm {algorithm}");
            }
        }

        // The axis ends at 300 / 3, so a run that passes at κ adds 1 - log10(κ) / 2, out of 8 runs and accuracies.
        let score =
            |groups: &[f64]| groups.iter().map(|kappa| 1.0 - kappa.log10() / 2.0).sum::<f64>() * 100.0 / 8.0;
        let scores = [
            (1, score(&[2.0, 2.0, 5.0])),
            (0, score(&[2.0, 10.0, 10.0, 10.0])),
            (2, score(&[8.0, 10.0, 10.0])),
        ];
        let standings = Ranking::new(results).standings;
        for standing in &standings {
            let (_, score) = scores.iter().find(|(algorithm, _)| *algorithm == standing.algorithm).unwrap();
            assert!((standing.score.mean - score).abs() < 1e-12, "{:?} for {score}", standing.score);
            assert_eq!(standing.solved, [0.5, if standing.algorithm == 0 { 0.5 } else { 0.25 }]);
        }
        assert_eq!(standings[2].algorithm, 2);
    }

    #[test]
    fn seeds_share_one_test_race_in_pairs_and_give_the_spread() {
        let study = Study::of(
            "problems: [builtin:hs12]\nalgorithms: [mads-pip, mads-pb]\nseeds: [4, 9]\naccuracies: [0.1]\nreference: best",
        );
        let (fast, slow): (&[_], &[_]) = (&[(1, 1.0), (6, 0.0)], &[(1, 1.0), (60, 0.0)]);
        let results = Results::new(&study, runs(&[fast, slow, fast, &[(1, 1.0), (9, 0.5)]]));
        let data = [[1.0, 0.0, 0.0, 0.0], [2.0, 0.5, 0.0, 1.0], [20.0, 1.0, 1.0, 1.0]];
        assert_eq!(results.curve(Measure::Data(0.1), 0), data);
        assert_eq!(corners(&results, Measure::Performance(0.1), 0), [(1.0, 1.0)]);
        assert_eq!(Ranking::new(results).standings[1].spread.0, 0.0);

        let tied = Results::new(&study, runs(&[fast, slow, slow, fast]));
        assert_eq!(
            Ranking::new(tied).standings.iter().map(|standing| standing.rank).collect::<Vec<_>>(),
            [1, 1]
        );
    }
}
