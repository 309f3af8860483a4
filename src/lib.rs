//! Constrained derivative-free optimization of slow, noisy simulators.
