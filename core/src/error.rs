use crate::StopReason;

/// Why a run could not give a result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem, the algorithm or an option is not valid. Nothing was evaluated.
    #[error("{0}")]
    Input(String),
    /// No start point can be used: it fails, or it breaks a cheap unrelaxable constraint.
    #[error("{0}")]
    Start(String),
    /// A component gave up, or broke the contract of its trait.
    #[error("component `{name}`: {message}")]
    Component {
        /// The component's `type`.
        name: String,
        /// What went wrong.
        message: String,
    },
    /// The blackbox or the observer could not go on. This is not a failed evaluation, which a run survives.
    #[error(transparent)]
    External(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// The error of a run in which so many `starts` have failed, and so many `others` in their place.
    #[doc(hidden)]
    pub fn failed_start(starts: usize, others: usize, last_cause: &str) -> Self {
        let subject = if starts == 1 { "the start point" } else { "every start point" };
        let others = match others {
            0 => String::new(),
            _ => format!(", as did {others} more across the bounds. The last"),
        };
        Self::Start(format!("the evaluation of {subject} failed{others}: {last_cause}"))
    }
}

/// The end of a run, on its way from wherever it arose to the engine. Components pass it on with `?`.
#[derive(Debug)]
#[non_exhaustive]
pub enum Halt {
    /// A stop rule holds. The run has a result.
    Stop(StopReason),
    /// The run has no result.
    Error(Error),
}

impl Halt {
    /// A component's own error. The engine adds the component's name.
    pub fn fault(message: impl Into<String>) -> Self {
        Self::Error(Error::Component { name: String::new(), message: message.into() })
    }

    /// An error from outside the solver, such as a full disk.
    pub fn external(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Error(Error::External(error.into()))
    }

    /// Names the culprit of a fault, unless a component nearer to it is named already.
    pub(crate) fn blame(mut self, culprit: &str) -> Self {
        if let Self::Error(Error::Component { name, .. }) = &mut self
            && name.is_empty()
        {
            culprit.clone_into(name);
        }
        self
    }
}

impl From<StopReason> for Halt {
    fn from(reason: StopReason) -> Self {
        Self::Stop(reason)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Halt {
    /// The ending of two things that were both done. An error goes before a stop, and none hides another, since each
    /// may hold a call that was paid for and could not be saved.
    pub(crate) fn both<T>(first: Result<T, Self>, second: Result<(), Self>) -> Result<T, Self> {
        match (first, second) {
            (Err(Self::Error(first)), Err(Self::Error(second @ Error::External(_))))
                if first.to_string() != second.to_string() =>
            {
                Err(Self::external(format!("{first}\n{second}")))
            }
            (Ok(_) | Err(Self::Stop(_)), Err(error @ Self::Error(_))) | (Ok(_), Err(error)) => Err(error),
            (first, _) => first,
        }
    }
}
