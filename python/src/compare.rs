//! A study, whose algorithms may hold Python objects. `yurt/_compare.py` is the other half.

use std::{path::PathBuf, sync::Arc};

use pyo3::{exceptions::PyKeyboardInterrupt, prelude::*};
use yurt::{Error, study::Customize};

use crate::{components, logging, outcome::exception, raised::Raised};

/// The results as JSON. Each of the `factories` makes the Python objects of one entry of `algorithms` for one run.
#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    text: String,
    output: PathBuf,
    jobs: usize,
    factories: Vec<Option<Py<PyAny>>>,
    outside: Vec<usize>,
    log_level: i32,
) -> PyResult<String> {
    let raised = Raised::default();
    let log = logging::dispatch(log_level, &raised);
    let changes: Vec<_> = factories.into_iter().map(|one| Some(customize(one?, raised.clone()))).collect();
    let study = || yurt::study::compare(&text, &output, jobs, &changes, &outside, &raised.flag);
    let result = py.detach(|| raised.listening(|| tracing::dispatcher::with_default(&log, study)));
    let results = result.map_err(|error| exception(error, &raised))?;
    raised.take().map_or_else(|| results.ok_or_else(|| PyKeyboardInterrupt::new_err(())), Err)
}

fn customize(factory: Py<PyAny>, raised: Raised) -> Customize {
    Arc::new(move |algorithm, budget| {
        let made = raised.attempt(|py| factory.bind(py).call1((budget,))?.extract());
        let (handler, searches): (Option<Py<PyAny>>, Vec<Py<PyAny>>) =
            made.map_err(|_| Error::External("the study was interrupted".into()))?;
        let searches: Vec<_> = searches.into_iter().map(Arc::new).collect();
        components::seat(algorithm, handler.map(Arc::new).as_ref(), &searches, &raised);
        Ok(())
    })
}
