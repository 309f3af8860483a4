//! The numerical methods that yurt's components share: linear algebra, quadratic programs, models of a simulator's
//! outputs, and the subproblems on those models.
//!
//! Everything here is a function of plain numbers. Nothing evaluates a point or knows of a run.
//!
//! The outputs of a point are its objective and then its rows. A row must be at most 0, or 0 if it is an equality.

pub mod basis;
pub mod boundary;
pub mod branching;
pub mod cancellation;
pub mod caratheodory;
pub mod cholesky;
pub mod cone;
pub mod cuts;
pub mod equilibration;
pub mod expression;
pub mod fit;
pub mod gaussian_process;
pub mod interior_point;
pub mod interpolation;
pub mod kernel;
pub mod kriging;
pub mod merit_descent;
pub mod merit_subproblem;
pub mod minimax;
pub mod models;
pub mod noise;
pub mod normal;
pub mod pareto;
pub mod pooled;
pub mod power;
pub mod quadratic_program;
pub mod random;
pub mod region;
pub mod regression;
pub mod running_models;
pub mod sample;
pub mod standard_errors;
pub mod student;
pub mod subproblem;
#[doc(hidden)]
pub mod testing;
pub mod vector;
pub mod warp;
