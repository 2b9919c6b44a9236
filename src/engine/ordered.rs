//! Parallel work whose results are used in order, with a bounded number under way.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::locked;

struct Line<R, C> {
    done: BTreeMap<usize, Result<R>>,
    next: usize,
    /// Taken by the thread that is consuming, so that no other waits for it.
    consume: Option<C>,
    failure: Option<Error>,
}

struct Shared<I, W, R, C> {
    items: Mutex<(I, usize)>,
    work: W,
    line: Mutex<Line<R, C>>,
    /// No more items are wanted. Those before a failure still finish, so the first one wins.
    closed: AtomicBool,
}

/// Runs on the current rayon pool. At most `window` items are taken and not yet consumed.
pub fn for_each<T: Send, R: Send>(
    items: impl Iterator<Item = Result<T>> + Send,
    window: usize,
    work: impl Fn(T) -> Result<R> + Sync,
    consume: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let line = Line { done: BTreeMap::new(), next: 0, consume: Some(consume), failure: None };
    let shared = Shared {
        items: Mutex::new((items.fuse(), 0)),
        work,
        line: Mutex::new(line),
        closed: AtomicBool::new(false),
    };
    rayon::scope(|scope| (0..window).for_each(|_| scope.spawn(|scope| shared.take_one(scope))));
    locked(&shared.line).failure.take().map_or(Ok(()), Err)
}

impl<T, R, I, W, C> Shared<I, W, R, C>
where
    R: Send,
    I: Iterator<Item = Result<T>> + Send,
    W: Fn(T) -> Result<R> + Sync,
    C: FnMut(R) -> Result<()> + Send,
{
    fn take_one<'s>(&'s self, scope: &rayon::Scope<'s>) {
        let (item, index) = {
            let mut items = locked(&self.items);
            if self.closed.load(Ordering::Relaxed) {
                return;
            }
            let Some(item) = items.0.next() else { return };
            items.1 += 1;
            (item, items.1 - 1)
        };
        let result = item.and_then(&self.work);
        self.closed.fetch_or(result.is_err(), Ordering::Relaxed);
        let mut line = locked(&self.line);
        line.done.insert(index, result);
        let Some(mut consume) = line.consume.take() else { return };
        while let next = line.next
            && let Some(result) = line.done.remove(&next)
        {
            drop(line);
            let consumed = result.and_then(&mut consume);
            line = locked(&self.line);
            if let Err(error) = consumed {
                self.closed.store(true, Ordering::Relaxed);
                line.failure = Some(error);
                return;
            }
            line.next += 1;
            scope.spawn(|scope| self.take_one(scope));
        }
        line.consume = Some(consume);
    }
}
