//! A function that is called on a thread for each call under way.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::mpsc,
    thread,
};

use yurt_core::{Call, Halt, each_on_a_thread};

use crate::run::source::Function;

/// Gives `run` the `function` on threads: with no rounds if the run `is_asynchronous`.
pub(super) fn on_threads<R: Send, T>(
    is_asynchronous: bool,
    function: &(impl Fn(&Call) -> R + Sync),
    run: impl FnOnce(Function<'_, R>) -> T,
) -> T {
    if !is_asynchronous {
        return run(Function::InRounds(&mut |calls, deliver| each_on_a_thread(calls, function, deliver)));
    }
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        let (mut under_way, mut refusal, mut panicked) = (0, None, None);
        run(Function::Streaming(&mut |calls, deliver| {
            for call in calls {
                let (call, sender) = (call.clone(), sender.clone());
                let work = move || {
                    sender.send((call.number, panic::catch_unwind(AssertUnwindSafe(|| function(&call)))))
                };
                match thread::Builder::new().spawn_scoped(scope, move || work().is_ok()) {
                    Ok(_) => under_way += 1,
                    Err(error) => refusal = Some(error),
                }
            }
            // After a fault the other calls are still being paid for, so it waits for them.
            while let Some((number, given)) = (under_way > 0).then(|| receiver.recv().ok()).flatten() {
                under_way -= 1;
                match given {
                    Ok(given) => deliver(number, given),
                    Err(payload) => panicked = Some(payload),
                }
                if refusal.is_none() && panicked.is_none() {
                    break;
                }
            }
            if let Some(payload) = panicked.take() {
                panic::resume_unwind(payload);
            }
            let refused = |error| Err(Halt::external(format!("cannot start a worker thread: {error}")));
            refusal.take().map_or(Ok(()), refused)
        }))
    })
}
