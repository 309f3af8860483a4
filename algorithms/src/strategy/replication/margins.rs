//! How far inside each noisy constraint the answer must be for the confirmation to show that it holds.

use yurt_numerics::student::{MANY, quantile};

use super::Plan;

/// Margins that cost less than this many of the objective's standard deviations are hardly worth any risk.
const CHEAP: f64 = 0.03;

/// No constraint gets less than this share of the risk, which bounds the margin of one that seems to cost nothing.
const LEAST_SHARE: f64 = 0.02;

/// Margins widen by at most this many of their standard deviations where a target leaves room, since more saves no
/// confirmation.
const MOST_WIDENING: f64 = 2.0;

/// What is known of one constraint at a point.
#[derive(Clone, Copy)]
pub(super) struct Doubt {
    /// The standard deviation of one call.
    pub noise: f64,
    /// The standard error of the search's estimate of its mean.
    pub error: f64,
    /// What the objective loses for each unit of margin.
    pub price: f64,
}

/// The margin for each of the `doubts`, before a `confirmation` of so many calls, where the objective has this `noise`.
///
/// The confirmation asks for t σ / √m. To that comes a multiple of the standard deviation of what it will find, which sets
/// the chance that it falls short. The plan's risk is shared in proportion to the costs, so cheap margins are wide.
/// All are wider by as much as the objective has to `spare`.
pub(super) fn margins(
    plan: &Plan,
    confirmation: usize,
    [noise, spare]: [f64; 2],
    doubts: &[Doubt],
) -> Vec<f64> {
    let (count, asked) =
        (confirmation.max(1) as f64, quantile(plan.confidence, confirmation.saturating_sub(1)));
    // The threshold varies too, with the sample's standard deviation.
    let variance = (1.0 + 0.5 * asked * asked / count) / count;
    let deviation = |one: &Doubt| libm::hypot(one.noise * variance.sqrt(), one.error);
    let total = CHEAP * noise + doubts.iter().map(|one| one.price * deviation(one)).sum::<f64>();
    let widest = quantile(1.0 - plan.risk * LEAST_SHARE, NORMAL);
    let widening = if spare > 0.0 { (spare / total).min(MOST_WIDENING) } else { 0.0 };
    let margin = |one: &Doubt| {
        let share = one.price * deviation(one) / total;
        let score = if share > LEAST_SHARE { quantile(1.0 - plan.risk * share, NORMAL) } else { widest };
        asked * one.noise / count.sqrt() + (score + widening) * deviation(one)
    };
    doubts.iter().map(margin).collect()
}

/// So many degrees of freedom are as good as the normal distribution here, and quick.
const NORMAL: usize = MANY / 10;
