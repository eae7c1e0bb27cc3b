//! Runs jobs on a Rayon pool while the calling thread serves Python: results, progress, Ctrl-C.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use pyo3::prelude::*;

use crate::error::require;
use crate::{Control, Error, Result};

const POLL: Duration = Duration::from_millis(50);
const MAX_THREADS: usize = 1024;

/// A pool per call: it honours `threads`, and survives a `fork` of the interpreter.
fn pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    require!(
        threads.is_none_or(|n| (1..=MAX_THREADS).contains(&n)),
        "threads is {}; give a number from 1 to {MAX_THREADS}, or leave it out to use every core",
        threads.unwrap_or_default()
    );
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .build()
        .map_err(|cause| Error::Failed(format!("cannot start threads ({cause}); ask for fewer")))
}

/// Runs `work` on every job, off the GIL, and passes each outcome to `deliver` as it arrives.
///
/// `progress` is called with the share of all jobs that is done. An exception from either
/// callback, or Ctrl-C, cancels the remaining work. Workers wait while results queue up, so memory
/// does not grow with the number of jobs. `work` may itself use Rayon: idle threads join in.
pub fn run_batch<J: Sync, T: Send>(
    py: Python<'_>,
    jobs: &[J],
    threads: Option<usize>,
    progress: Option<&Bound<'_, PyAny>>,
    work: impl Fn(&J, &Control) -> Result<T> + Sync,
    mut deliver: impl FnMut(usize, Result<T>) -> PyResult<()>,
) -> PyResult<()> {
    let pool = pool(threads)?;
    let controls: Vec<Control> = jobs.iter().map(|_| Control::default()).collect();
    let next = AtomicUsize::new(0);
    let (sender, receiver) = sync_channel(2 * pool.current_num_threads());

    std::thread::scope(|scope| {
        let (pool, controls, next, work) = (&pool, &controls, &next, &work);
        let workers = scope.spawn(move || {
            pool.broadcast(|_| {
                loop {
                    let index = next.fetch_add(1, Relaxed);
                    let Some(job) = jobs.get(index) else { break };
                    let outcome = work(job, &controls[index]);
                    controls[index].report(1.0);
                    if sender.send((index, outcome)).is_err() {
                        break;
                    }
                }
            });
        });

        // The lock only makes the receiver shareable with the closure that gives up the GIL.
        let receiver = Mutex::new(receiver);
        let mut serve = || loop {
            match py.detach(|| receiver.lock().map(|queue| queue.recv_timeout(POLL)).ok()) {
                Some(Ok((index, outcome))) => deliver(index, outcome)?,
                Some(Err(RecvTimeoutError::Timeout)) => {}
                _ => return Ok(()),
            }
            py.check_signals()?;
            if let Some(callback) = progress {
                let done: f64 = controls.iter().map(Control::fraction).sum();
                callback.call1((done / jobs.len() as f64,))?;
            }
        };
        let served: PyResult<()> = serve();

        controls.iter().for_each(Control::cancel);
        drop(receiver);
        let finished = py.detach(|| workers.join());
        served?;
        finished.map_err(|_| Error::Failed("the kernel stopped on an internal fault".into()).into())
    })
}

/// Runs one job off the GIL, with Ctrl-C and progress, and raises its error.
pub fn run_one<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    progress: Option<&Bound<'_, PyAny>>,
    work: impl Fn(&Control) -> Result<T> + Sync,
) -> PyResult<T> {
    let mut result = Err(Error::Cancelled);
    let keep = |_, outcome| {
        result = outcome;
        Ok(())
    };
    run_batch(
        py,
        &[()],
        threads,
        progress,
        |(), control| work(control),
        keep,
    )?;
    Ok(result?)
}

/// Runs a job of this many `cells` that uses one thread. A small one takes less time than starting
/// threads, and is over before Ctrl-C could be missed.
pub fn run_alone<T: Send>(
    py: Python<'_>,
    cells: usize,
    work: impl Fn(&Control) -> Result<T> + Sync,
) -> PyResult<T> {
    const SMALL: usize = 50_000;
    if cells <= SMALL {
        Ok(py.detach(|| work(&Control::default()))?)
    } else {
        run_one(py, Some(1), None, work)
    }
}

/// A `deliver` for `run_batch` that calls `callback(index, value)` with each converted result.
/// A failed job's value is its exception, which is not raised.
pub fn pass_on<'py, T, V: IntoPyObject<'py>>(
    callback: &Bound<'py, PyAny>,
    convert: impl Fn(T) -> PyResult<V>,
) -> impl FnMut(usize, Result<T>) -> PyResult<()> {
    move |index, outcome| {
        match outcome {
            Ok(value) => callback.call1((index, convert(value)?)),
            Err(error) => callback.call1((index, PyErr::from(error))),
        }
        .map(drop)
    }
}
