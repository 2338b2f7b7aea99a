//! Runs a computation so that R can show its progress and interrupt it, and never crashes.

use ctmcmse_core::{Watch, with_threads};
use extendr_api::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const POLL_EVERY: Duration = Duration::from_millis(50);

/// The user interrupted the job.
pub struct Interrupted;

/// Returns the result, or else `list(failure)`. Failures are data, because R reads the text of
/// an error from here as a C format.
pub fn guard(body: impl FnOnce() -> std::result::Result<Robj, Interrupted>) -> Robj {
    let failure = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => return value,
        Ok(Err(Interrupted)) => "interrupted".to_owned(),
        Err(panic) => (panic.downcast_ref::<String>().cloned())
            .or_else(|| panic.downcast_ref::<&str>().map(|text| (*text).to_owned()))
            .unwrap_or_default(),
    };
    list!(failure = failure).into()
}

/// With `NULL` for `job`, runs on R's thread. With `list(threads, poll)`, runs on others while
/// R's thread calls `poll(done, total)`, which returns `TRUE` to go on.
pub fn run<T: Send>(
    job: &Robj,
    task: impl FnOnce(&Watch) -> T + Send,
) -> std::result::Result<T, Interrupted> {
    let watch = &Watch::default();
    if job.is_null() {
        return Ok(task(watch));
    }
    let job = crate::input::Fields::new(job);
    let (threads, poll) = (job.count("threads"), job.get("poll"));
    let poll = poll.as_function().expect("`poll` is a function");
    let (finished, waiting) = channel::<()>();
    let result = std::thread::scope(|scope| {
        let worker = scope.spawn(move || {
            let _finished = finished;
            with_threads(threads, || task(watch))
        });
        while waiting.recv_timeout(POLL_EVERY) == Err(RecvTimeoutError::Timeout) {
            let (done, total) = watch.progress();
            let answer = poll.call(pairlist!(done as f64, total as f64));
            if answer.ok().and_then(|answer| answer.as_bool()) != Some(true) {
                watch.cancel();
                break;
            }
        }
        worker.join()
    });
    match result {
        _ if watch.is_cancelled() => Err(Interrupted),
        Ok(value) => Ok(value),
        Err(panic) => resume_unwind(panic),
    }
}
