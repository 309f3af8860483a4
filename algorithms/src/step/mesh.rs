//! The mesh of MADS with one size for all variables.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{
    Context, Progress, Report, Result, SettingError, Sizes, StepControl, require_between, require_positive,
};

use super::{
    grid::Grid,
    stride::{self, LONGEST},
};

/// Polls on a mesh of size δ = min(Δ, Δ² / Δ₀) within a frame of size Δ, the same for all variables. Any strict
/// improvement is accepted.
///
/// Steps 0 to 2 of MADS-PIP's Algorithm 1, with the frame in the largest coordinate, as in OrthoMADS. The paper's
/// experiments use `gmesh`, so it gives no values; these are OrthoMADS's first frame, and halving. A granular
/// variable's mesh is a multiple of its step, and its frame at least one step. A second centre is polled along one pair
/// of directions only.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Mesh {
    /// The first frame size, Δ₀.
    initial_frame: f64,
    /// The factor θ_Δ by which Δ shrinks after a failure. A success divides Δ by it.
    theta: f64,
    /// Converged once Δ is below this.
    min_step: f64,
    #[serde(skip)]
    frame: f64,
    #[serde(skip)]
    granularity: Vec<f64>,
}

yurt_core::describe!(Step, "mesh", Mesh);

impl Default for Mesh {
    fn default() -> Self {
        Self { initial_frame: 1.0, theta: 0.5, min_step: 1e-13, frame: 0.0, granularity: Vec::new() }
    }
}

/// A frame that is a whole number of mesh sizes may fall short of it by this share, from rounding.
const ROUNDING: f64 = 1e-12;

impl Mesh {
    fn grid(&self) -> Grid {
        // A mesh finer than the frame's last digit is no finer in effect, and its ratio could overflow.
        let mesh = self.frame * (self.frame / self.initial_frame).clamp(f64::EPSILON, 1.0);
        let sizes = |&step: &f64| {
            let mesh = if step > 0.0 { step * (mesh / step).floor().max(1.0) } else { mesh };
            (mesh, (self.frame / mesh * (1.0 + ROUNDING)).floor().max(1.0))
        };
        let (meshes, ratios) = self.granularity.iter().map(sizes).unzip();
        Grid { meshes, ratios }
    }
}

#[typetag::serde(name = "mesh")]
impl StepControl for Mesh {
    fn check(&self) -> Result<(), SettingError> {
        require_between("initial_frame", self.initial_frame, 1.0 / LONGEST, LONGEST)?;
        require_between("theta", self.theta, 0.0, 1.0)?;
        require_positive("min_step", self.min_step)
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.frame = self.initial_frame;
        self.granularity.clone_from(&context.space().granularity);
        Ok(())
    }

    fn sizes(&self) -> Sizes {
        stride::sizes(&self.granularity, self.frame, 0.0)
    }

    fn snap(&self, centre: &[f64], point: &mut [f64]) {
        self.grid().snap(centre, point);
    }

    fn is_asynchronous(&self) -> bool {
        true
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.grid().poll(context, true)
    }

    fn update(&mut self, _context: &mut Context<'_>, report: &Report) -> Result<Progress> {
        self.frame = stride::resized(self.frame, report, 1.0 / self.theta, self.theta);
        Ok(stride::progress(self.frame, self.min_step))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        directions::ortho_mads::{Count, householder_directions},
        testing::{Random, on_a_line, solve_traced, spans_positively},
    };

    #[test]
    fn poll_steps_lie_on_the_mesh_and_within_the_frame_and_span_positively() {
        let mut random = Random::new(2);
        for power in -3..20 {
            let frame = 3.0 * 0.7_f64.powi(power);
            let mesh = Mesh { initial_frame: 3.0, frame, granularity: vec![0.0; 4], ..Mesh::default() };
            let steps = mesh.grid().steps(&householder_directions(random.vector(4), Count::Twice));
            for part in steps.iter().flatten() {
                let multiple = part / frame.min(frame * frame / 3.0);
                assert!((multiple - multiple.round()).abs() < 1e-9 && part.abs() <= frame * (1.0 + 1e-9));
            }
            assert!(spans_positively(&steps), "{steps:?}");
        }
    }

    #[test]
    fn the_frame_doubles_after_a_success_and_halves_after_a_failure() {
        let algorithm = "{step: {type: mesh}, directions: [{type: coordinate}], constraints: {type: pip}}";
        let trace = solve_traced(algorithm, on_a_line(0.0, 100.0, |x| (x - 3.0).abs()), 0, 9);
        assert_eq!(trace.series("step size")[..6], [1.0, 2.0, 4.0, 2.0, 1.0, 0.5]);
    }
}
