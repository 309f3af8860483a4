//! How a descent begins: the test that the outputs are exact enough for differences, and the first cut.

use yurt_core::component::{Context, Result};
use yurt_numerics::{
    cuts::{Cuts, MOST_VALUES},
    sample::nearest,
    vector::{column, displaced, dot, largest, norm, scaled},
};

use super::{DRAWS, Descent, LEAST_STEP, WITNESS};
use crate::{
    bridge::samples,
    search::{
        penalty::Penalty,
        prober::{Prober, has_no_value},
    },
};

/// The lengths that are tried in turn as the least for a difference.
const DIFFERENCES: [f64; 3] = [1e-10, 1e-7, 1e-5];

/// An output is exact enough for differences if its second difference is below this share of its first.
const CLEAN: f64 = 0.01;

impl Descent {
    /// Starts at `centre`, unless an output is too noisy for differences.
    pub fn new(
        context: &mut Context<'_>,
        prober: &mut Prober,
        centre: usize,
        unit: Vec<f64>,
        radius: f64,
    ) -> Result<Option<Self>> {
        let (space, history) = (context.space(), context.history());
        let (mut cuts, penalty) = (Cuts::new(unit, space.outputs()), Penalty::new(&space.rows));
        for (_, point) in nearest(samples(context), centre, &cuts.unit, MOST_VALUES).into_iter().rev() {
            let mut pairs = history.point(point).iter().zip(history.point(centre)).zip(&space.granularity);
            if !has_no_value(context, point)
                && pairs.all(|((there, here), step)| *step == 0.0 || there == here)
            {
                cuts.note(point);
            }
        }
        cuts.note(centre);
        let least_difference = DIFFERENCES[0];
        let mut descent = Self {
            cuts,
            radius,
            penalty,
            centre,
            least_difference,
            null_steps: 0,
            misses: 0.0,
            latest: None,
            bisection: None,
            has_bisected: false,
        };
        if descent.cut_with_witness(context, prober)? {
            return Ok(Some(descent));
        }
        let mut shorter = Vec::new();
        for length in DIFFERENCES.into_iter().take_while(|length| LEAST_STEP * length < radius) {
            let Some([near, far]) = descent.probe(context, prober, length)? else { continue };
            let [here, near, far] = [centre, near, far].map(|point| context.history().outputs(point));
            let bends = Vec::from_iter(
                (0..here.len()).map(|output| (far[output] - 2.0 * near[output] + here[output]).abs()),
            );
            let before = std::mem::replace(
                &mut shorter,
                Vec::from_iter(
                    (0..here.len()).map(|output| bends[output].max((far[output] - here[output]).abs())),
                ),
            );
            let is_clean = |output: usize| {
                let bend = bends[output];
                // A row may be rough if no error in its slope can make it seem active.
                let harmless = output > 0 && (bend == 0.0 || bend * radius / length < -here[output]);
                // Where the slope vanishes the bend is curvature, if shorter steps changed far less.
                let curved = before.get(output).is_some_and(|&change| change > 0.0 && change < CLEAN * bend);
                harmless || curved || bend < CLEAN * (far[output] - here[output]).abs()
            };
            if (0..here.len()).all(is_clean) {
                descent.least_difference = length;
                let Some(point) =
                    descent.land(context, prober, vec![0.0; context.space().dimension()], radius)?
                else {
                    break;
                };
                return Ok(descent.cut_at(context, prober, point, radius)?.map(|_| descent));
            }
        }
        Ok(None)
    }

    /// Takes the first cut at the centre itself, if a known point is near enough to test it and bears it out. A search
    /// that has told a kink from noise leaves such points.
    fn cut_with_witness(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<bool> {
        let (radius, difference) = (self.radius, self.difference(self.radius));
        let known = self.cuts.known().iter().rev();
        let witness = known
            .map(|&point| (point, self.cuts.step(samples(context), self.centre, point)))
            .find(|(_, step)| (WITNESS[1] * difference..WITNESS[0] * radius).contains(&norm(step)));
        let Some((witness, step)) = witness else { return Ok(false) };
        let Some(gradients) = self.measure(context, prober, self.centre, radius)? else { return Ok(false) };
        let [here, there] = [self.centre, witness].map(|point| context.history().outputs(point));
        let error = |output: usize| {
            let gradient = column(&gradients, output);
            let miss = (there[output] - here[output] - dot(gradient, &step)).abs() / norm(&step);
            let is_harmless = output > 0 && (miss == 0.0 || miss * radius < -here[output]);
            if is_harmless { 0.0 } else { miss / norm(gradient) }
        };
        let errors = Vec::from_iter((0..here.len()).map(error));
        let is_clean = errors.iter().all(|&error| error < CLEAN);
        if is_clean {
            self.least_difference = self.least_difference.max(largest(&errors) / CLEAN * difference);
            self.learn(context, self.centre, &gradients);
        }
        Ok(is_clean)
    }

    /// Evaluates two points in a line from the centre, in a random direction and about `length` apart.
    fn probe(
        &self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        length: f64,
    ) -> Result<Option<[usize; 2]>> {
        let (origin, region) =
            (context.history().point(self.centre).to_vec(), self.region(context, self.centre));
        for _ in 0..DRAWS {
            let (known, step) = (context.history().len(), region.random_step(length, || context.normal()));
            let points = [1.0, 2.0].map(|factor| displaced(&origin, &scaled(&step, factor), &self.cuts.unit));
            if let [Some(near), Some(far)] = prober.evaluate(context, &origin, points.into())?[..] {
                return Ok(Some([near, far]));
            } else if context.history().len() > known {
                break;
            }
        }
        Ok(None)
    }
}
