//! The end of a run, in Python's terms.

use std::path::PathBuf;

use pyo3::{
    exceptions::{PyBaseException, PyOSError, PyRuntimeError, PyValueError},
    prelude::*,
    types::PyBytes,
};
use yurt::{Error, Solution, Values};

use crate::raised::Raised;

pyo3::create_exception!(yurt._native, StartFailed, PyValueError, "The run has no point to start from.");

/// See `Outcome` in `yurt/_native.pyi`.
#[derive(IntoPyObject)]
pub(crate) struct Outcome {
    summary: String,
    table: Py<PyBytes>,
    objectives: Py<PyBytes>,
    jacobian: Py<PyBytes>,
    constraints: usize,
    sources: Vec<String>,
    failures: Vec<Option<String>>,
    folder: Option<PathBuf>,
    exception: Option<Py<PyBaseException>>,
}

impl Outcome {
    pub fn new(py: Python<'_>, result: Result<Solution, Error>, raised: &Raised) -> PyResult<Self> {
        let solution = result.map_err(|error| exception(error, raised))?;
        let constraints = solution.problem.constraints.len();
        let (mut table, mut objectives) = (Vec::new(), Vec::new());
        for record in &solution.history {
            let values = record.reply.values.as_ref().map_or(&[][..], |values| &values.constraints);
            table.extend([record.objective(), record.violation, f64::from(record.feasible)]);
            table.extend(&record.call.x);
            let own = record.reply.values.iter().flat_map(Values::objectives);
            objectives
                .extend(own.chain(std::iter::repeat(f64::NAN)).take(1 + solution.problem.other_objectives()));
            table.extend(values.iter().copied().chain(std::iter::repeat(f64::NAN)).take(constraints));
        }
        Ok(Self {
            summary: serde_json::json!(solution).to_string(),
            table: bytes(py, &table).unbind(),
            objectives: bytes(py, &objectives).unbind(),
            jacobian: bytes(py, solution.fit.as_ref().map_or(&[], |fit| &fit.jacobian)).unbind(),
            constraints,
            sources: solution.history.iter().map(|record| record.call.source.to_string()).collect(),
            failures: solution.history.into_iter().map(|record| record.reply.values.err()).collect(),
            folder: solution.folder,
            exception: raised.take().map(|exception| exception.into_value(py)),
        })
    }
}

/// The exception for `error`, or the one that caused it.
pub(crate) fn exception(error: Error, raised: &Raised) -> PyErr {
    raised.take().unwrap_or_else(|| match error {
        Error::Input(message) => PyValueError::new_err(
            message
                .replace("with --resume", "with resume=True")
                .replace("add --start-from ", "add start_from="),
        ),
        Error::Start(message) => StartFailed::new_err(message),
        Error::External(cause) => PyOSError::new_err(cause.to_string()),
        other => PyRuntimeError::new_err(other.to_string()),
    })
}

/// `numbers` as `numpy.frombuffer` reads them.
pub(crate) fn bytes<'py>(py: Python<'py>, numbers: &[f64]) -> Bound<'py, PyBytes> {
    let bytes: Vec<[u8; 8]> = numbers.iter().map(|number| number.to_ne_bytes()).collect();
    PyBytes::new(py, bytes.as_flattened())
}
