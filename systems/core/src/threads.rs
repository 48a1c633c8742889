//! The thread pool, also in a process that was forked.
//!
//! A fork copies rayon's global pool without its threads, so work that is sent there would wait for ever. Every
//! parallel section therefore starts in [`install`] or [`spawn`], which give a forked process a pool of its own.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// The threads of one process. Those of its ancestors come before it in a list, and are never touched again.
struct Threads {
    process: u32,
    pool: Pool,
    /// Each is alive until its job from [`spawn`] has ended.
    jobs: Mutex<Vec<Weak<()>>>,
    next: OnceLock<Box<Threads>>,
}

enum Pool {
    Global,
    Own(ThreadPool),
    /// The system refused more threads.
    Missing,
}

static FIRST: OnceLock<Threads> = OnceLock::new();

impl Threads {
    fn new(pool: Pool) -> Self {
        Self { process: std::process::id(), pool, jobs: Mutex::default(), next: OnceLock::new() }
    }

    fn current() -> &'static Self {
        let mut last = FIRST.get_or_init(|| Self::new(Pool::Global));
        while let Some(next) = last.next.get() {
            last = next;
        }
        if last.process == std::process::id() {
            return last;
        }
        // It is built outside the cell, which a further fork could otherwise find locked.
        let own = Box::new(Self::new(ThreadPoolBuilder::new().build().map_or(Pool::Missing, Pool::Own)));
        last.next.get_or_init(|| own)
    }

    /// The pool to send work to, unless the calling thread finds the right one by itself.
    fn own_pool(&self) -> Option<&ThreadPool> {
        match &self.pool {
            Pool::Own(pool) if rayon::current_thread_index().is_none() => Some(pool),
            Pool::Missing if rayon::current_thread_index().is_none() => {
                // The calling thread becomes a pool of one, for good.
                std::mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
                None
            }
            _ => None,
        }
    }

    fn jobs(&self) -> MutexGuard<'_, Vec<Weak<()>>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Does work that uses rayon. It may run on another thread, so it must not [`warn`](crate::warn).
pub fn install<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    if rayon::current_thread_index().is_some() {
        return work();
    }
    match Threads::current().own_pool() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

thread_local! {
    static IS_ONE_OF_MANY: Cell<bool> = const { Cell::new(false) };
}

/// Does one of many runs that keep all cores busy between them. [`for_events`] is 1 meanwhile.
pub fn as_one_of_many<R>(run: impl FnOnce() -> R) -> R {
    let before = IS_ONE_OF_MANY.replace(true);
    let outcome = run();
    IS_ONE_OF_MANY.set(before);
    outcome
}

/// How many threads may carry the events of a run on this one.
pub fn for_events() -> usize {
    if IS_ONE_OF_MANY.get() { 1 } else { install(rayon::current_num_threads) }
}

/// Starts a job that goes on while the caller does.
pub fn spawn(job: impl FnOnce() + Send + 'static) {
    let threads = Threads::current();
    let running = Arc::new(());
    if matches!(threads.pool, Pool::Missing) {
        return install(job);
    }
    let mut jobs = threads.jobs();
    jobs.retain(|job| job.strong_count() > 0);
    jobs.push(Arc::downgrade(&running));
    drop(jobs);
    let job = move || {
        job();
        drop(running);
    };
    match threads.own_pool() {
        Some(pool) => pool.spawn(job),
        None => rayon::spawn(job),
    }
}

/// Waits for the jobs that [`spawn`] has started so far. Call it before a fork, as the child would never see them end.
pub fn finish_jobs() {
    // A process that has started none must not claim the global pool, or build one.
    let all = std::iter::successors(FIRST.get(), |threads| threads.next.get().map(|next| &**next));
    let own = all.last().filter(|threads| threads.process == std::process::id());
    let jobs = own.map(|threads| threads.jobs().clone()).unwrap_or_default();
    while jobs.iter().any(|job| job.strong_count() > 0) {
        std::thread::sleep(Duration::from_millis(1));
    }
}
