use super::{Context, Poll, Progress, Report, Result, SettingError, Sizes, Space, Verdict};

/// Declares a component trait with the methods that the five inside a view share.
macro_rules! component_trait {
    ($(#[$attribute:meta])* $name:ident { $($methods:tt)* }) => {
        $(#[$attribute])*
        #[typetag::serde(tag = "type")]
        pub trait $name: Send {
            /// Its name in messages and in the history: its `type`.
            fn name(&self) -> String {
                self.typetag_name().to_owned()
            }

            /// Checks the settings, before anything is evaluated.
            fn check(&self) -> Result<(), SettingError> {
                Ok(())
            }

            /// Sets up its state around [`Context::incumbent`], at the start and again at each restart. The step
            /// control starts first, then the constraint handler, then the others.
            fn start(&mut self, _context: &mut Context<'_>) -> Result<()> {
                Ok(())
            }

            $($methods)*
        }
    };
}

component_trait! {
    /// Decides how far to go along directions, when a point is accepted, and how the sizes change.
    StepControl {
        /// Its sizes. The engine reads them after `start` and after each `update`.
        fn sizes(&self) -> Sizes;

        /// Moves `point` to the nearest one that its convergence theory allows around `centre`, such as a mesh point.
        fn snap(&self, _centre: &[f64], _point: &mut [f64]) {}

        /// Whether its poll gains by asynchronous workers, as one does that hands all its points to
        /// [`Context::try_points`]. Otherwise the run is made in rounds.
        #[doc(hidden)]
        fn is_asynchronous(&self) -> bool {
            false
        }

        /// Tries points along [`Context::directions`] around [`Context::centres`], and accepts those that succeed.
        fn poll(&mut self, context: &mut Context<'_>) -> Result<()>;

        /// Changes the sizes at the end of an iteration, whether or not the poll ran.
        fn update(&mut self, context: &mut Context<'_>, report: &Report) -> Result<Progress>;
    }
}

component_trait! {
    /// Decides where a poll looks.
    Directions {
        /// Finite, nonzero directions with a coordinate for each variable. The step control sets their length.
        /// They should span positively; none at all means that this entry sits the poll out.
        fn generate(&mut self, context: &mut Context<'_>, poll: Poll) -> Result<Vec<Vec<f64>>>;
    }
}

component_trait! {
    /// Decides which of two points is better, and which points to poll around.
    ///
    /// A penalty or barrier method needs only `merit` and `update`. The engine itself rejects failed evaluations
    /// and points that break an unrelaxable constraint, and from a start that breaks one it first finds a point
    /// that does not.
    ConstraintHandler {
        /// One number for the objective and row values in `outputs`, measured or predicted. Less is better,
        /// infinity rejects the point, and NaN is an error.
        fn merit(&self, outputs: &[f64]) -> f64;

        /// What a point with the outputs `trial` would achieve, if it must gain more than `margin`.
        fn judge(&self, trial: &[f64], incumbent: &[f64], margin: f64) -> Verdict {
            if self.merit(trial) < self.merit(incumbent) - margin { Verdict::Success } else { Verdict::Failure }
        }

        /// Whether `judge` goes by more than the merit. A handler that overrides it says so here, and is then refused
        /// before the run by one that would add its merit to another's.
        fn has_own_judge(&self) -> bool {
            false
        }

        /// Takes `point`, which was judged a success, as an incumbent.
        fn accept(&mut self, context: &mut Context<'_>, point: usize) -> Result<()> {
            context.set_centres(&[point])
        }

        /// Changes its parameters, and perhaps the centres, at the end of an iteration.
        fn update(&mut self, _context: &mut Context<'_>, _report: &Report) -> Result<()> {
            Ok(())
        }
    }
}

component_trait! {
    /// Tries promising points before the poll.
    Search {
        /// Evaluates any number of points. If one is accepted, or the search [leads](Context::lead), the later
        /// searches and the poll are skipped.
        fn search(&mut self, context: &mut Context<'_>) -> Result<()>;

        /// Evaluates the points that it would begin with whatever the start's values, because every start has failed.
        /// No component has started yet, and the incumbent is a point that failed.
        #[doc(hidden)]
        fn sample(&mut self, _context: &mut Context<'_>) -> Result<()> {
            Ok(())
        }

        /// About how many bytes its models may come to need. A run that would need too many is refused before it starts.
        #[doc(hidden)]
        fn memory(&self, _space: &Space) -> f64 {
            0.0
        }

        /// Whether it is to be asked for a [restart](Self::restart) now, at the end of an iteration, though the step
        /// control has not converged. If it then offers none, the run goes on where it was.
        fn interrupts(&mut self, _context: &mut Context<'_>) -> Result<bool> {
            Ok(false)
        }

        /// Offers a point to start afresh from, once the step control has converged. If that point fails, the
        /// search is asked again.
        fn restart(&mut self, _context: &mut Context<'_>) -> Result<Option<Vec<f64>>> {
            Ok(None)
        }
    }
}

component_trait! {
    /// Decides which trial point goes first.
    TrialOrdering {
        /// A score for each of the `points` around `centre`, never NaN. The least goes first; ties keep their order.
        fn score(&mut self, context: &mut Context<'_>, centre: usize, points: &[Vec<f64>]) -> Result<Vec<f64>>;
    }
}
