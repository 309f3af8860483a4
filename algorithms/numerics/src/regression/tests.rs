use super::{design::Purpose, optimum::Polynomials, *};
use crate::{branching::Levels, region::Region, testing::Random};

fn normal(random: &mut Random) -> f64 {
    (0..12).map(|_| random.uniform()).sum::<f64>() - 6.0
}

fn sample(random: &mut Random, dimension: usize, count: usize) -> Sample {
    let steps = (0..count).map(|_| (0..dimension).map(|_| 2.0 * random.uniform() - 1.0).collect()).collect();
    Sample::new(
        vec![1.0; dimension],
        steps,
        (0..count / 2).map(|pair| vec![2 * pair, 2 * pair + 1]).collect(),
    )
}

/// A fit whose scatter has had time to settle, as it has in a run.
fn fit(sample: &Sample, values: &[f64], noise: f64) -> Regression {
    let noise = PureError { variance: noise, freedom: 4 };
    let refit = |last: Regression, _| Regression::fit(sample, values, Some(last.scatter), noise);
    (0..3).fold(Regression::fit(sample, values, None, noise), refit)
}

#[test]
fn the_error_at_the_centre_is_the_real_one() {
    let mut random = Random::new(1);
    let scores = Vec::from_iter((0..60).map(|_| {
        let sample = sample(&mut random, 3, 60);
        let mean = |at: &Vec<f64>| 5.0 + 3.0 * at[0] + libm::exp(at[1]) + at[0] * at[2];
        let values = Vec::from_iter(sample.steps.iter().map(|at| mean(at) + 0.2 * normal(&mut random)));
        let model = fit(&sample, &values, 0.1);
        (model.coefficients()[0] - 6.0) / model.error(&sample.terms, &[0.0; 3])
    }));
    let size = (dot(&scores, &scores) / 60.0).sqrt();
    assert!((0.7..1.35).contains(&size), "{size}");
}

#[test]
fn a_plane_is_known_from_fewer_points_than_there_are_terms() {
    let mut random = Random::new(2);
    let sample = sample(&mut random, 8, 24);
    let values = Vec::from_iter(sample.steps.iter().map(|at| 1.0 + at[0] - 2.0 * at[5]));
    assert!(sample.terms.count() > 2 * values.len());
    let (model, at) = (fit(&sample, &values, 0.0), [0.5; 8]);
    assert!((dot(&model.coefficients(), &sample.terms.values(&at)) - 0.5).abs() < 1e-3);
}

#[test]
fn noise_that_varies_or_is_shared_is_seen_to() {
    let mut random = Random::new(3);
    let sample = sample(&mut random, 2, 400);
    let values = Vec::from_iter(sample.steps.iter().map(|at| at[0] + libm::exp(at[1]) * normal(&mut random)));
    let model = fit(&sample, &values, 1.0);
    let [low, high] = [-0.8, 0.8].map(|at| model.noise(&sample.terms, &[0.0, at]) / libm::exp(at));
    assert!([low, high].iter().all(|ratio| (0.75..1.3).contains(ratio)), "{low}, {high}");
    assert_eq!(model.scatter.correlation, 0.0);

    let common = Vec::from_iter((0..200).map(|_| normal(&mut random)));
    let value = |(point, at): (usize, &Vec<f64>)| at[0] + common[point / 2] + 0.2 * normal(&mut random);
    let model = fit(&sample, &Vec::from_iter(sample.steps.iter().enumerate().map(value)), 1.0);
    assert!(model.scatter.correlation > 0.9);
    // Independent noise of this size would leave an error of 0.09.
    assert!((sample.terms.gradient(&model.coefficients(), &[0.0; 2])[0] - 1.0).abs() < 0.06);
}

#[test]
fn a_design_goes_far_for_a_slope_and_stays_for_a_level() {
    let mut random = Random::new(4);
    let sample = sample(&mut random, 1, 40);
    let mut model = || {
        let values = sample.steps.iter().map(|at| 5.0 * at[0] * (1.0 + at[0]) + normal(&mut random));
        fit(&sample, &Vec::from_iter(values), 1.0)
    };
    let (models, candidates) = ([model(), model()], [vec![0.0], vec![-0.7], vec![0.7]]);
    let central = |prices: &[f64], target: f64| {
        let purpose = Purpose { models: &models, prices, best: &[0.0], targets: &[(1.0, vec![target])] };
        purpose.choose(&sample.terms, &candidates, 100).iter().filter(|&&index| index == 0).count()
    };
    assert!(central(&[1.0, 0.0], 0.05) < 20);
    assert!(central(&[0.0, 1.0], 0.0) > 80);
}

#[test]
fn the_minimum_keeps_to_its_target_and_its_levels() {
    let terms = Terms::new(2);
    let polynomial = |first: &[f64]| [first, &vec![0.0; terms.count() - first.len()]].concat();
    // Minimize -x - y where x² + y² - 1 <= -0.5.
    let coefficients = [polynomial(&[0.0, -1.0, -1.0]), polynomial(&[-1.0, 0.0, 0.0, 1.0, 1.0])];
    let problem =
        Polynomials { terms: &terms, coefficients: &coefficients, equalities: &[false], targets: &[-0.5] };
    let region = Region { lower: vec![-1.0; 2], upper: vec![1.0; 2], radius: 2.0 };
    let real = problem.minimize(&region, &[Levels::Any, Levels::Any], &[0.1, -0.3]);
    assert!(
        real.step.iter().all(|part| (part - 0.5).abs() < 1e-3) && (real.multipliers[0] - 1.0).abs() < 1e-2
    );
    let stepped = problem.minimize(&region, &[Levels::Grid(0.4), Levels::Any], &[0.0, -0.3]);
    assert!((stepped.step[0] - 0.4).abs() < 1e-9 && (stepped.step[1] - 0.34_f64.sqrt()).abs() < 1e-3);
}
