//! Threads, progress and cancellation.

use rayon::prelude::*;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// A waiting thread takes on other work, so calls nest deeper than the search's own tree.
const STACK: usize = 32 << 20;

/// What a job shares with the thread that waits for it.
#[derive(Debug, Default)]
pub struct Watch {
    cancelled: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Watch {
    /// Asks the job to stop soon. Whatever it then returns is meaningless.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Whether the job was asked to stop.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// The pieces of work done, and their total, which is 0 when it is unknown.
    pub fn progress(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    pub(crate) fn expect(&self, total: usize) {
        self.total.store(total, Relaxed);
    }

    pub(crate) fn advance(&self) {
        self.done.fetch_add(1, Relaxed);
    }
}

/// Runs a job on its own pool of threads, which is safe in a forked process; 0 is one per core.
/// Outside this function, and when no thread can be had, the crate uses the caller's thread.
pub fn with_threads<T: Send>(threads: usize, job: impl FnOnce() -> T + Send) -> T {
    let builder = (threads != 1)
        .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK));
    match builder.and_then(|builder| builder.build().ok()) {
        Some(pool) => pool.install(job),
        None => job(),
    }
}

thread_local! {
    /// Whether this thread is inside a map that has enough items to keep every thread busy.
    static SATURATED: Cell<bool> = const { Cell::new(false) };
}

/// How many threads a map would run on from here.
pub(crate) fn spare_threads() -> usize {
    let alone = SATURATED.get() || rayon::current_thread_index().is_none();
    if alone { 1 } else { rayon::current_num_threads() }
}

/// Maps items in order, on the threads of [`with_threads`] if there are any to spare.
pub(crate) fn map_all<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> U + Sync + Send,
) -> Vec<U> {
    let items = items.into_iter();
    let few = items.size_hint().1.is_some_and(|most| most < 2);
    if few || spare_threads() == 1 {
        return items.map(task).collect();
    }
    let items: Vec<T> = items.collect();
    let saturated = items.len() >= 16 * rayon::current_num_threads();
    let run = |item| {
        let before = SATURATED.replace(saturated);
        let result = task(item);
        SATURATED.set(before);
        result
    };
    items.into_par_iter().with_max_len(1).map(run).collect()
}
