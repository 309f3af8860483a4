//! The numerical methods that components share.

pub(crate) mod caratheodory;
pub(crate) mod cholesky;
pub(crate) mod cone;
pub(crate) mod cuts;
pub(crate) mod interior_point;
pub(crate) mod interpolation;
pub(crate) mod kernel;
pub(crate) mod least_squares;
pub(crate) mod merit_descent;
pub(crate) mod models;
pub(crate) mod penalty;
pub(crate) mod quadratic_program;
pub(crate) mod running_models;
pub(crate) mod sample;
pub(crate) mod subproblem;
pub(crate) mod vector;
