//! The granular mesh of MADS.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{
    Context, Progress, Report, Result, SettingError, Sizes, Space, StepControl, Verdict, require,
};
use yurt_numerics::vector::largest;

use super::{grid::Grid, per_variable::PerVariable};

/// Polls on a mesh that is finer than its frame, with a frame size of 1, 2 or 5 times a power of ten for each
/// variable. Any strict improvement is accepted.
///
/// Audet, Le Digabel and Tribes, "The mesh adaptive direct search algorithm for granular and discrete variables".
/// A failed iteration takes every frame size one rung down, and a success takes those that the step used one rung
/// up. A second centre is polled along one pair of directions only. The step size that other components see is
/// the largest frame size of a real variable; the least one and the mean measured no better in PIP's test.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct GMesh {
    /// The first frame size, for all variables or as a list. By default it is a tenth of the range; with one
    /// bound, of the distance to it; with none, of the start; and else 1. A default below 1 rises to a power of
    /// ten, as in NOMAD. Any other size takes the nearest rung, so 7 becomes 10 where NOMAD cuts it to 5.
    initial_frame: Option<PerVariable>,
    /// Converged once the mesh size of every real variable is below this, for all variables or as a list. The
    /// mesh size is about the frame size squared over the first one.
    min_mesh: Option<PerVariable>,
    /// Converged once every frame size is below this, for all variables or as a list.
    min_frame: Option<PerVariable>,
    /// Converged once every real variable's frame is this many rungs below its first. Three rungs make a factor
    /// of ten.
    max_refinements: u16,
    /// Whether a success enlarges only the frames of the variables that it moved.
    anisotropic: bool,
    /// Whether a poll ends at its first success.
    opportunistic: bool,
    /// Whether the frame takes the size at which a search says that it has been working.
    follow_search: bool,
    #[serde(skip)]
    axes: Vec<Axis>,
    /// Failed polls in a row with every granular variable at its least frame.
    #[serde(skip)]
    failures_at_floor: usize,
}

yurt_core::describe!(Step, "gmesh", GMesh);

impl Default for GMesh {
    fn default() -> Self {
        Self {
            initial_frame: None,
            min_mesh: None,
            min_frame: None,
            max_refinements: 50,
            anisotropic: true,
            opportunistic: true,
            follow_search: false,
            axes: Vec::new(),
            failures_at_floor: 0,
        }
    }
}

/// A variable counts as moved by a step that is more than this share of its frame.
const ANISOTROPY: f64 = 0.1;

/// With granular variables only, the least frame is polled this often, in new directions, before giving up.
const POLLS_AT_FLOOR: usize = 20;

/// Rungs stay within this of 0, so that no size overflows.
const RUNG_LIMIT: i32 = 3 * 300;

/// The sizes of one variable: Δ = unit · a · 10^b, where rung = 3 b + (0, 1 or 2 for a = 1, 2 or 5).
#[derive(Clone, Debug)]
struct Axis {
    granularity: f64,
    rung: i32,
    first_rung: i32,
    min_mesh: Option<f64>,
    min_frame: Option<f64>,
}

impl Axis {
    fn is_real(&self) -> bool {
        self.granularity == 0.0
    }

    fn unit(&self) -> f64 {
        if self.is_real() { 1.0 } else { self.granularity }
    }

    fn exponent(&self) -> i32 {
        self.rung.div_euclid(3)
    }

    fn frame(&self) -> f64 {
        self.unit() * [1.0, 2.0, 5.0][self.rung.rem_euclid(3) as usize] * 10_f64.powi(self.exponent())
    }

    /// δ = 10^(b − |b − b⁰|), and for a granular variable no less than its step.
    fn mesh(&self) -> f64 {
        let exponent = self.exponent() - (self.exponent() - self.first_rung.div_euclid(3)).abs();
        self.unit() * 10_f64.powi(exponent.max(if self.is_real() { -300 } else { 0 }))
    }

    fn ratio(&self) -> f64 {
        self.frame() / self.mesh()
    }

    fn set_rung(&mut self, rung: i32) {
        self.rung = rung.clamp(if self.is_real() { -RUNG_LIMIT } else { 0 }, RUNG_LIMIT);
    }

    /// Takes the rung nearest to `frame`.
    fn set_frame(&mut self, frame: f64) {
        self.set_rung((3.0 * libm::log10(frame / self.unit())).round() as i32);
    }
}

fn default_frame(space: &Space, variable: usize, start: f64) -> f64 {
    let (lower, upper) = (space.lower[variable], space.upper[variable]);
    let lengths = [upper - lower, start - lower, upper - start, start.abs()];
    lengths.into_iter().find(|length| length.is_normal()).map_or(1.0, |length| length / 10.0)
}

impl GMesh {
    fn grid(&self) -> Grid {
        Grid {
            meshes: self.axes.iter().map(Axis::mesh).collect(),
            ratios: self.axes.iter().map(Axis::ratio).collect(),
        }
    }

    fn enlarge(&mut self, from: &[f64], to: &[f64]) {
        let real = self.axes.iter().filter(|axis| axis.is_real());
        let least_ratio = real.map(Axis::ratio).fold(f64::INFINITY, f64::min);
        for (axis, (from, to)) in self.axes.iter_mut().zip(from.iter().zip(to)) {
            let moved = (to - from).abs() > ANISOTROPY * axis.frame();
            // Without this, a frame that no success happens to use would collapse.
            let lagging = axis.is_real()
                && axis.exponent() < axis.first_rung.div_euclid(3)
                && axis.ratio() > least_ratio * least_ratio;
            if moved || lagging || !self.anisotropic {
                axis.set_rung(axis.rung + 1);
            }
        }
    }

    fn progress(&self, centre: &[f64]) -> Progress {
        let real = || self.axes.iter().filter(|axis| axis.is_real());
        let frame = self.sizes().size;
        // A variable that has no threshold of its own does not hold up those that have.
        let all_below = |pairs: Vec<(f64, f64)>| {
            let worst = pairs.iter().copied().max_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
            worst.filter(|(size, least)| size < least)
        };
        let meshes = real().filter_map(|axis| Some((axis.mesh(), axis.min_mesh?))).collect();
        let open = self.axes.iter().filter(|axis| axis.is_real() || axis.rung > 0);
        let frames = open.filter_map(|axis| Some((axis.frame(), axis.min_frame?))).collect();
        let spent = |(axis, x): (&Axis, &f64)| {
            let refined = axis.first_rung - axis.rung > i32::from(self.max_refinements);
            !axis.is_real() || refined || x + axis.frame() == *x || axis.rung == -RUNG_LIMIT
        };
        let polls_needed = if real().next().is_some() { 1 } else { POLLS_AT_FLOOR };
        Progress::Converged(if let Some((mesh, least)) = all_below(meshes) {
            format!("the mesh size {mesh:.1e} is below step.min_mesh = {least:e}")
        } else if let Some((frame, least)) = all_below(frames) {
            format!("the frame size {frame:.1e} is below step.min_frame = {least:e}")
        } else if self.failures_at_floor < polls_needed || !self.axes.iter().zip(centre).all(spent) {
            return Progress::Continue;
        } else if real().next().is_none() {
            format!("{POLLS_AT_FLOOR} polls found nothing better within one step of each variable")
        } else {
            let limit = self.max_refinements;
            format!(
                "the frame size is down to {frame:.1e}, the least that step.max_refinements = {limit} and rounding allow"
            )
        })
    }
}

#[typetag::serde(name = "gmesh")]
impl StepControl for GMesh {
    fn check(&self) -> Result<(), SettingError> {
        PerVariable::check_positive("initial_frame", &self.initial_frame)?;
        PerVariable::check_positive("min_mesh", &self.min_mesh)?;
        PerVariable::check_positive("min_frame", &self.min_frame)?;
        require(self.max_refinements > 0, "max_refinements", "must be at least 1")
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        let (space, start) = (context.space(), context.history().point(context.incumbent()));
        let axis = |variable: usize| {
            let setting = |setting| PerVariable::get(setting, space, variable);
            let (min_mesh, min_frame) = (setting(&self.min_mesh), setting(&self.min_frame));
            let granularity = space.granularity[variable];
            let mut axis = Axis { granularity, rung: 0, first_rung: 0, min_mesh, min_frame };
            let frame = setting(&self.initial_frame);
            axis.set_frame(frame.unwrap_or_else(|| default_frame(space, variable, start[variable])));
            if frame.is_none() && axis.rung < 0 {
                // NOMAD cuts the exponent towards zero, so a size below 1 rises to a power of ten.
                let frame = default_frame(space, variable, start[variable]);
                axis.set_rung(3 * (libm::log10(frame) - 1e-9).ceil() as i32);
            }
            Axis { first_rung: axis.rung, ..axis }
        };
        self.axes = (0..space.dimension()).map(axis).collect();
        self.failures_at_floor = 0;
        Ok(())
    }

    fn sizes(&self) -> Sizes {
        let frame: Vec<f64> = self.axes.iter().map(Axis::frame).collect();
        let real = self.axes.iter().zip(&frame).filter(|(axis, _)| axis.is_real()).map(|(_, &frame)| frame);
        // Granular frames stop shrinking, yet the handlers' tests on the step size must come true in the end.
        let granular = largest(&frame) * 0.1_f64.powi(self.failures_at_floor.min(300) as i32);
        let size = real.reduce(f64::max).unwrap_or(granular);
        Sizes::new(frame, size, 0.0)
    }

    fn snap(&self, centre: &[f64], point: &mut [f64]) {
        self.grid().snap(centre, point);
    }

    fn is_asynchronous(&self) -> bool {
        true
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.grid().poll(context, self.opportunistic)
    }

    fn update(&mut self, context: &mut Context<'_>, report: &Report) -> Result<Progress> {
        let at_floor = self.axes.iter().all(|axis| axis.is_real() || axis.rung == 0);
        let failed = report.polled && report.outcome == Verdict::Failure;
        self.failures_at_floor = if failed && at_floor { self.failures_at_floor + 1 } else { 0 };
        let history = context.history();
        if let Some(frame) = report.frame.as_ref().filter(|_| self.follow_search) {
            for (axis, &frame) in self.axes.iter_mut().zip(frame) {
                axis.set_frame(frame);
                // Refinements count from the variable's true size, which the search may have found to be larger.
                axis.first_rung = axis.first_rung.max(axis.rung - 3);
            }
        } else if failed {
            self.axes.iter_mut().for_each(|axis| axis.set_rung(axis.rung - 1));
        } else if let Some(step) =
            context.last_move().filter(|_| report.outcome == Verdict::Success && !report.led)
        {
            self.enlarge(history.point(step.from), history.point(step.to));
        }
        Ok(self.progress(history.point(context.incumbent())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        directions::ortho_mads::{Count, householder_directions},
        testing::{Random, spans_positively},
    };

    fn random_mesh(random: &mut Random, dimension: usize) -> GMesh {
        let axis = |_| {
            let granularity = if random.uniform() < 0.3 { 0.25 } else { 0.0 };
            let mut axis = Axis { granularity, rung: 0, first_rung: 0, min_mesh: None, min_frame: None };
            axis.set_rung((random.uniform() * 9.0) as i32 - 6);
            axis
        };
        GMesh { axes: (0..dimension).map(axis).collect(), ..GMesh::default() }
    }

    #[test]
    fn poll_steps_lie_on_the_mesh_and_span_positively() {
        let mut random = Random::new(1);
        for case in 0..400 {
            let (dimension, count) =
                (1 + case % 9, if case % 2 == 0 { Count::Twice } else { Count::OneMore });
            let mesh = if case % 5 == 0 {
                let coarsest =
                    Axis { granularity: 0.0, rung: 0, first_rung: 0, min_mesh: None, min_frame: None };
                GMesh { axes: vec![coarsest; dimension], ..GMesh::default() }
            } else {
                random_mesh(&mut random, dimension)
            };
            let steps = mesh.grid().steps(&householder_directions(random.vector(dimension), count));
            for (axis, part) in steps.iter().flat_map(|step| mesh.axes.iter().zip(step)) {
                let multiple = part / axis.mesh();
                assert!((multiple - multiple.round()).abs() < 1e-6, "{part} is off the mesh of {axis:?}");
                assert!(count == Count::OneMore || part.abs() <= axis.frame() * (1.0 + 1e-12));
            }
            assert!(spans_positively(&steps), "case {case}: {steps:?}");
        }
    }

    #[test]
    fn the_mesh_shrinks_faster_than_the_frame_and_keeps_the_granularity() {
        let mut real = Axis { granularity: 0.0, rung: 4, first_rung: 4, min_mesh: None, min_frame: None };
        let mut stepped = Axis { granularity: 0.25, ..real.clone() };
        for _ in 0..30 {
            let frame = real.frame();
            real.set_rung(real.rung - 1);
            stepped.set_rung(stepped.rung - 1);
            assert!(real.frame() < frame && real.mesh() <= real.frame());
            assert!(stepped.mesh() >= 0.25 && (stepped.frame() / 0.25).fract() == 0.0);
        }
        assert!(real.ratio() > 1e9);
    }
}
