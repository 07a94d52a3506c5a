//! Shows on a terminal that a long run is getting on.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::output::say;

const SILENCE: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(200);

/// Runs `work`. If it takes long, `status` is kept up to date on one line of standard error, and then erased.
pub fn watching<T>(status: impl Fn() -> String + Send, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut pause = SILENCE;
            while finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                say(&format!("\r{}\x1b[K", status()));
                pause = INTERVAL;
            }
            say(if pause == INTERVAL { "\r\x1b[K" } else { "" });
        });
        let result = work();
        drop(running);
        result
    })
}
