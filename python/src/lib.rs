//! The extension module `skymill._native`, which gives the Python package the engine.
//!
//! It is private to that package, and `skymill/_native.pyi` has its types. The GIL is released
//! for all work that may take long.

mod interrupt;
mod plan;
mod streams;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use interrupt::interruptibly;
use plan::{Computed, TablePlan};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use skymill::arrow_schema::SchemaRef;
use skymill::{ErrorKind, Pipeline, Plan, internal};
use streams::{ArrowStream, import_schema};

/// Replaces the system allocator, which hands column-sized blocks back to the kernel, so that
/// their pages have to be faulted in again for the next batch.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::import_exception!(skymill._errors, SkymillError);
pyo3::import_exception!(skymill._errors, PipelineError);
pyo3::import_exception!(skymill._errors, DataError);
pyo3::import_exception!(skymill._errors, FileError);

/// The number of plans that an engine keeps. A table can need two: one for the types that its
/// columns seem to have, and one for those that they turn out to have.
const MAX_CACHED_PLANS: usize = 4;

/// Runs `work` while other Python threads may run. Its error, or a panic in it, is raised.
fn without_gil<T: Send>(
    py: Python,
    work: impl FnOnce() -> Result<T, skymill::Error> + Send,
) -> PyResult<T> {
    py.detach(|| internal::catch_bugs(work)).map_err(to_exception)
}

/// Converts an error to the Python exception for its kind, with the same message.
fn to_exception(error: skymill::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Pipeline => PipelineError::new_err(message),
        ErrorKind::Data => DataError::new_err(message),
        ErrorKind::Internal => SkymillError::new_err(message),
        _ => FileError::new_err(message),
    }
}

/// A checked pipeline with its reference data, which `skymill.Pipeline` wraps.
#[pyclass(frozen, module = "skymill._native")]
struct Engine {
    pipeline: Arc<Pipeline>,
    /// The latest plans, each with its input's schema. A plan holds the fitted series, so the next
    /// table of its schema reuses it.
    cached_plans: Mutex<Vec<(SchemaRef, Arc<Plan>)>>,
}

#[pymethods]
impl Engine {
    /// Parses the TOML in `text`, which messages call `name`. Its paths are relative to `folder`.
    /// Each of `assignments` replaces a key, written as `KEY=VALUE` as for `--set`.
    #[new]
    fn new(
        py: Python,
        name: &str,
        text: &str,
        folder: PathBuf,
        assignments: Vec<String>,
    ) -> PyResult<Engine> {
        let parse = || internal::parse(name, text, &folder, &assignments);
        without_gil(py, parse).map(Engine::from_pipeline)
    }

    /// Reads a pipeline's TOML file.
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Engine> {
        without_gil(py, || Pipeline::from_path(path)).map(Engine::from_pipeline)
    }

    /// Returns the TOML that the pipeline was parsed from.
    fn text(&self) -> &str {
        internal::text(&self.pipeline)
    }

    /// Returns the SHA-256 of each file of the pipeline's reference data, in hexadecimal.
    fn data_hashes(&self, py: Python) -> Vec<String> {
        py.detach(|| internal::data_hashes(&self.pipeline))
    }

    /// Checks the pipeline against `schema`, which is any object with `__arrow_c_schema__`.
    fn plan(&self, py: Python, schema: &Bound<PyAny>) -> PyResult<TablePlan> {
        let schema = import_schema(schema)?;
        let plan = without_gil(py, || self.plan_for(&schema))?;
        Ok(TablePlan { pipeline: Arc::clone(&self.pipeline), plan, input_schema: schema })
    }

    /// Runs the pipeline from files to files, and returns its report as JSON. `resume` and
    /// `shard`, which is written `I/N`, are the flags of `skymill run`.
    fn run(&self, py: Python, resume: bool, shard: Option<&str>) -> PyResult<String> {
        let report =
            interruptibly(py, |monitor| internal::run(&self.pipeline, resume, shard, monitor))?;
        serde_json::to_string(&report).map_err(|cause| PyOSError::new_err(cause.to_string()))
    }
}

impl Engine {
    fn from_pipeline(pipeline: Pipeline) -> Engine {
        Engine { pipeline: Arc::new(pipeline), cached_plans: Mutex::default() }
    }

    /// Returns the cached plan for this schema, or else makes and caches a new one.
    fn plan_for(&self, schema: &SchemaRef) -> Result<Arc<Plan>, skymill::Error> {
        let mut cache = self.cached_plans.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, plan)) = cache.iter().find(|(planned, _)| planned == schema) {
            return Ok(Arc::clone(plan));
        }
        let plan = Arc::new(self.pipeline.plan(Arc::clone(schema))?);
        cache.truncate(MAX_CACHED_PLANS - 1);
        cache.insert(0, (Arc::clone(schema), Arc::clone(&plan)));
        Ok(plan)
    }
}

/// Returns the date that each time is written with, and its offset from UTC in seconds if it has
/// one. The entry is `None` for a text that is not a time.
#[pyfunction]
fn written_dates(py: Python, texts: Vec<String>) -> Vec<Option<(String, Option<i32>)>> {
    py.detach(|| internal::written_dates(&texts))
}

/// Runs the `skymill` command and returns its exit code. The first argument is the program's name.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| internal::command(arguments))
}

/// The engine behind the `skymill` package.
#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<ArrowStream>()?;
    module.add_class::<Engine>()?;
    module.add_class::<Computed>()?;
    module.add_class::<TablePlan>()?;
    module.add_function(wrap_pyfunction!(written_dates, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
