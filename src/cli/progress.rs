//! A progress bar, for long runs on a terminal.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::engine::Progress;

/// Most runs end before this, and show nothing.
const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const TEMPLATE: &str = "{msg} [{bar:40}] {percent:>3}%  {elapsed}";

/// Shows the counters while `work` runs.
pub fn showing<T>(label: &'static str, progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    thread::scope(|scope| {
        // Dropping the sender wakes the drawing thread at once.
        let (_working, ended) = mpsc::channel();
        scope.spawn(move || draw(label, progress, &ended));
        work()
    })
}

fn draw(label: &'static str, progress: &Progress, ended: &Receiver<()>) {
    let still_running_after = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    if !still_running_after(DELAY) {
        return;
    }
    let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
    let bar = ProgressBar::new(1)
        .with_style(style.progress_chars("=> "))
        .with_message(label)
        .with_elapsed(DELAY);
    while still_running_after(REFRESH) {
        let (done, total) = progress.position();
        bar.set_length(total.max(1) as u64);
        bar.set_position(done as u64);
    }
    bar.finish_and_clear();
}
