//! The trust-region search. `docs/auto.md` gives its method as numbered steps.

mod acceptance;
mod arm;
mod calibration;
mod censoring;
mod correction;
mod descent;
mod equilibration;
mod folds;
mod geometry;
mod hidden_constraint;
mod lattice;
mod piecewise;
mod proposal;
mod radii;
mod restoration;
mod roughness;
mod rounds;
mod scaling;
mod settings;
mod spacing;
mod stepper;
mod surrogate;
mod tally;
mod turns;
mod unfolding;
mod verification;
mod warm_start;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use settings::{Acceptance, Model, Plan};
use spacing::Spacing;
use turns::Turns;
use yurt_core::component::{Context, Result, Search, SettingError, Space, require, require_positive};
use yurt_numerics::{running_models, vector::scaled};

/// Sequential quadratic programming in a trust region, on a quadratic model of each output that it keeps sound with
/// points of its own.
///
/// The models are linear after n + 1 points and gain curvature by least-change updates. Steps are judged by the
/// search's own exact penalty, every point is offered to the handler, and steps back on to the constraints give
/// feasible points early. Points are not moved to the step control's mesh. With noise or few digits the models
/// become regressions and the radius stops shrinking. A failed point is replaced nearby, and a region that fails is
/// learnt as a linear constraint. At convergence, at a kink, or when noise hides any gain, it ends its turn with that
/// diagnosis.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TrustRegion {
    /// The distance of the first points, as a share of each variable's typical size. That size comes from the
    /// bounds and the start, and is corrected by what the first points show.
    radius: f64,
    /// Converged once sound models find no gain at a radius above this share of the typical sizes.
    min_radius: f64,
    /// Whether the first points lie at the step control's first frame instead, for a user who has set that.
    from_frame: bool,
    /// How a new point changes the models. `least_change` keeps the curvature that earlier points showed, as Powell's
    /// methods do. `minimum_frobenius` fits the points in use afresh, with the least Hessian. `linear` keeps to planes.
    model: Model,
    /// Who judges the steps. `penalty` is the search's own exact penalty, and the handler only keeps the best point.
    /// With `handler`, a step minimizes the constraint handler's merit of the models and the handler judges it. Each
    /// drop of the least radius is then a failed iteration, at which a handler tightens its merit.
    acceptance: Acceptance,
    #[serde(skip)]
    turns: Turns,
    #[serde(skip)]
    spacing: Spacing,
}

yurt_core::describe!(Search, "trust_region", TrustRegion);

impl Default for TrustRegion {
    fn default() -> Self {
        let (model, acceptance) = (Model::LeastChange, Acceptance::Penalty);
        Self {
            radius: 0.1,
            min_radius: 3e-8,
            from_frame: false,
            model,
            acceptance,
            turns: Turns::default(),
            spacing: Spacing::default(),
        }
    }
}

#[typetag::serde(name = "trust_region")]
impl Search for TrustRegion {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("radius", self.radius)?;
        require_positive("min_radius", self.min_radius)?;
        require(self.min_radius <= self.radius, "min_radius", "must not be above `radius`")
    }

    fn memory(&self, space: &Space) -> f64 {
        running_models::memory(space.dimension(), space.outputs())
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.spacing.with(context, |context| {
            let given_unit = self.from_frame.then(|| scaled(&context.sizes().frame, 1.0 / self.radius));
            self.turns.start(context, given_unit);
        });
        Ok(())
    }

    fn restart(&mut self, context: &mut Context<'_>) -> Result<Option<Vec<f64>>> {
        let point = self.spacing.with(context, |context| self.turns.second_look(context));
        Ok(point.map(|point| Spacing::counts(context.space(), &point)))
    }

    fn search(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Self { model, acceptance, radius, min_radius, .. } = *self;
        let plan = Plan {
            model,
            acceptance,
            resolutions: [radius, min_radius],
            frozen: false,
            doubts_units: false,
            shuns_zero: false,
            seems_smooth: false,
        };
        self.spacing.with(context, |context| self.turns.lead(context, plan))
    }
}
