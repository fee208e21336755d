//! The audit's bounded queue, and the thread that empties it into the file.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::record::Record;

/// Several alerts to the largest group.
const MAX_QUEUED: usize = 65_536;
/// Anyone who can reach the socket can be refused, and must neither fill the disk at will nor crowd out an alert.
const MAX_REFUSALS_A_SECOND: u32 = 100;
/// Lets a burst gather into one write.
const GATHERING: Duration = Duration::from_millis(20);
const RETRY: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
pub struct Condition {
    /// Why the file cannot be written at the moment.
    pub failure: Option<String>,
    /// The events since the start that found the queue full.
    pub lost: u64,
}

pub struct AuditFile {
    path: PathBuf,
    queue: Mutex<Queue>,
    has_work: Condvar,
}

#[derive(Default)]
struct Queue {
    records: Vec<Record>,
    /// Since the last batch was taken.
    lost: u64,
    omitted_refusals: u64,
    /// When the current second began, and its refusals.
    refusals: Option<(Instant, u32)>,
    is_writing: bool,
    condition: Condition,
}

impl Queue {
    fn is_empty(&self) -> bool {
        self.records.is_empty() && self.lost == 0 && self.omitted_refusals == 0
    }

    fn add(&mut self, record: Record) {
        if self.records.len() < MAX_QUEUED {
            self.records.push(record);
        } else {
            self.lost += 1;
            self.condition.lost += 1;
        }
    }

    fn admits_refusal(&mut self, now: Instant) -> bool {
        self.refusals.take_if(|(since, _)| now - *since >= Duration::from_secs(1));
        let (_, count) = self.refusals.get_or_insert((now, 0));
        *count = count.saturating_add(1);
        let is_admitted = *count <= MAX_REFUSALS_A_SECOND && self.records.len() < MAX_QUEUED / 2;
        self.omitted_refusals += u64::from(!is_admitted);
        is_admitted
    }

    fn take(&mut self) -> Vec<Record> {
        let gaps = [("events-lost", &mut self.lost), ("refusals-omitted", &mut self.omitted_refusals)];
        for (event, count) in gaps.into_iter().filter(|(_, count)| **count > 0) {
            self.records.push(Record::gap(event, std::mem::take(count)));
        }
        std::mem::take(&mut self.records)
    }
}

impl AuditFile {
    pub fn start(path: &Path) -> io::Result<Arc<Self>> {
        let file = Arc::new(Self { path: path.to_owned(), queue: Mutex::default(), has_work: Condvar::new() });
        let writer = file.clone();
        std::thread::Builder::new().name("audit".into()).spawn(move || writer.run())?;
        Ok(file)
    }

    pub fn add(&self, record: Record) {
        self.queue.lock().add(record);
        self.has_work.notify_one();
    }

    pub fn add_refusal(&self, record: impl FnOnce() -> Record) {
        let mut queue = self.queue.lock();
        if queue.admits_refusal(Instant::now()) {
            queue.add(record());
        }
        self.has_work.notify_one();
    }

    pub fn condition(&self) -> Condition {
        self.queue.lock().condition.clone()
    }

    pub fn is_idle(&self) -> bool {
        let queue = self.queue.lock();
        queue.is_empty() && !queue.is_writing
    }

    fn run(&self) {
        // The first batch is empty, so that a file which cannot be opened is reported before it is needed.
        let mut batch = Vec::new();
        loop {
            let lines = batch.iter().flat_map(serde_json::to_string).map(|line| line + "\n").collect::<String>();
            drop(batch);
            self.write(&lines);
            std::thread::sleep(GATHERING);
            let mut queue = self.queue.lock();
            queue.is_writing = false;
            self.has_work.wait_while(&mut queue, |queue| queue.is_empty());
            queue.is_writing = true;
            batch = queue.take();
        }
    }

    /// Tries until it succeeds. Meanwhile the queue fills.
    fn write(&self, lines: &str) {
        loop {
            let failure = append(&self.path, lines).err().map(|cause| cause.to_string());
            let earlier = std::mem::replace(&mut self.queue.lock().condition.failure, failure.clone());
            let path = self.path.display();
            match (earlier, failure) {
                (None, None) => return,
                (Some(_), None) => return tracing::info!(%path, "the audit file is written again"),
                (None, Some(cause)) => tracing::error!(%path, cause, "the audit file cannot be written"),
                (Some(_), Some(_)) => {}
            }
            std::thread::sleep(RETRY);
        }
    }
}

/// Opens the file afresh each time, so it may be renamed, truncated or deleted without a signal.
fn append(path: &Path, lines: &str) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o640);
    let mut file = options.create(true).append(true).open(path)?;
    let length = file.metadata()?.len();
    file.write_all(lines.as_bytes()).inspect_err(|_| {
        // Half a line would spoil the next one.
        if file.metadata().is_ok_and(|now| now.len() > length) {
            let _ = file.set_len(length);
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audit::About;

    fn alert() -> Record {
        Record::new("alert-raised", Some("mcvideo"), About::default())
    }

    fn last_of(queue: &mut Queue) -> (serde_json::Value, serde_json::Value) {
        let mut last = serde_json::to_value(queue.take().pop()).unwrap();
        (last["event"].take(), last["count"].take())
    }

    #[test]
    fn a_full_queue_says_how_much_it_has_lost() {
        let mut queue = Queue::default();
        (0..MAX_QUEUED + 3).for_each(|_| queue.add(alert()));
        assert_eq!((queue.records.len(), queue.condition.lost), (MAX_QUEUED, 3));
        assert_eq!(last_of(&mut queue), ("events-lost".into(), 3.into()));
        assert!(queue.is_empty());
    }

    #[test]
    fn refusals_are_rationed_and_leave_room_for_alerts() {
        let (mut queue, now) = (Queue::default(), Instant::now());
        assert_eq!((0..150).filter(|_| queue.admits_refusal(now)).count(), 100);
        assert!(queue.admits_refusal(now + Duration::from_secs(1)));
        (0..MAX_QUEUED / 2).for_each(|_| queue.add(alert()));
        assert!(!queue.admits_refusal(now + Duration::from_secs(2)));
        assert_eq!(last_of(&mut queue), ("refusals-omitted".into(), 51.into()));
    }
}
