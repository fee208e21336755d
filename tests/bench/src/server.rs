//! A server process under measurement.

use std::fs;
use std::net::UdpSocket;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use tempfile::TempDir;

use crate::wire::{Request, Wire, status};

pub const FUNCTIONS: &str = "[mcvideo.functions]\noriginating = 'sip:opf@mc.example'\nterminating = 'sip:tpf@mc.example'\ncontrolling = 'sip:cf@mc.example'\n";

/// A group of another server, so that an alert for it is relayed.
pub const FAR: &str = "sip:far@partner.example";

pub struct Server {
    pub wire: Wire,
    pub start_up: Duration,
    process: Child,
    _folder: TempDir,
}

pub fn users(count: usize) -> String {
    let user = |number| {
        format!(
            "[[mcvideo.user]]\nid = 'sip:user{number}@mc.example'\npublic-identity = 'sip:user{number}@ims.example'\norganization = 'Fire'\n\
             max-affiliations = 8\nallow = ['activate-emergency-alert', 'cancel-emergency-alert']\n"
        )
    };
    (0..count).map(user).collect()
}

/// A group whose members are all affiliated.
pub fn group(number: usize, members: std::ops::Range<usize>) -> String {
    let members: String = members.map(|member| format!("'sip:user{member}@mc.example', ")).collect();
    format!(
        "[[mcvideo.group]]\nid = 'sip:group{number}@mc.example'\nmembers = [{members}]\naffiliated = [{members}]\nallow = ['emergency-alert']\n"
    )
}

/// The configuration of a server that only relays alerts.
pub fn relay() -> String {
    format!("{FUNCTIONS}{}[[mcvideo.group]]\nid = '{FAR}'\ncontrolling = 'sip:cf@partner.example'\n", users(1))
}

impl Server {
    /// `mcx` with a file store, on the cores that `taskset -c` would read in `cores`.
    pub fn mcx(binary: &Path, cores: &str, services: &str) -> anyhow::Result<Self> {
        Self::start(cores, &[&binary.to_string_lossy(), "serve", "--config", "config"], |wire| {
            format!(
                "listen = ['udp:{}']\nnext-hop = 'udp:{}'\nstore = 'mcx.db'\nhttp = 'off'\n{services}",
                wire.server, wire.address
            )
        })
    }

    pub fn kamailio() -> anyhow::Result<Self> {
        let command = "kamailio -f config -DD -E -x tlsf -m 1024 -M 16 -Y . -w .";
        Self::start("0", &command.split(' ').collect::<Vec<_>>(), |wire| {
            include_str!("../kamailio.cfg")
                .replace("{listen}", &wire.server.to_string())
                .replace("{next-hop}", &wire.address.to_string())
        })
    }

    fn start(cores: &str, command: &[&str], config: impl FnOnce(&Wire) -> String) -> anyhow::Result<Self> {
        // In the current folder, since /tmp may be in memory, where a durable write costs nothing.
        let (folder, wire) =
            (TempDir::with_prefix_in(".bench-", ".")?, Wire::new(UdpSocket::bind("127.0.0.1:0")?.local_addr()?)?);
        fs::write(folder.path().join("config"), config(&wire))?;
        let began = Instant::now();
        let mut taskset = Command::new("taskset");
        let process = taskset
            .args(["-c", cores])
            .args(command)
            .current_dir(folder.path())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let mut server = Self { wire, start_up: Duration::ZERO, process, _folder: folder };
        for attempt in 0.. {
            if server.process.try_wait()?.is_some() || began.elapsed() > Duration::from_secs(30) {
                bail!("{} did not start", command[0]);
            }
            server.wire.send(&Request::options(), &format!("ready-{attempt}"))?;
            if server.wire.receive(&mut [0; 2048])?.and_then(status) == Some(200) {
                break;
            }
        }
        server.start_up = began.elapsed();
        while server.wire.receive(&mut [0; 2048])?.is_some() {}
        Ok(server)
    }

    /// The process and its children.
    fn family(&self) -> Vec<String> {
        let pid = self.process.id();
        let children = fs::read_to_string(format!("/proc/{pid}/task/{pid}/children")).unwrap_or_default();
        children.split_whitespace().map(String::from).chain([pid.to_string()]).collect()
    }

    pub fn cpu_time(&self) -> anyhow::Result<Duration> {
        let mut nanoseconds = 0;
        for pid in self.family() {
            for thread in fs::read_dir(format!("/proc/{pid}/task"))? {
                nanoseconds += fs::read_to_string(thread?.path().join("schedstat"))?
                    .split(' ')
                    .next()
                    .unwrap_or_default()
                    .parse::<u64>()?;
            }
        }
        Ok(Duration::from_nanos(nanoseconds))
    }

    /// The proportional set size, in KiB.
    pub fn memory(&self) -> anyhow::Result<f64> {
        self.family().iter().map(|pid| kibibytes(&format!("/proc/{pid}/smaps_rollup"), "Pss:")).sum()
    }

    /// The largest resident size so far, in MB.
    pub fn peak_memory(&self) -> anyhow::Result<f64> {
        Ok(kibibytes(&format!("/proc/{}/status", self.process.id()), "VmHWM:")? * 1024.0 / 1e6)
    }
}

fn kibibytes(file: &str, field: &str) -> anyhow::Result<f64> {
    let text = fs::read_to_string(file)?;
    Ok(text
        .lines()
        .find_map(|line| line.strip_prefix(field))
        .context("no such field")?
        .trim_end_matches("kB")
        .trim()
        .parse()?)
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = Command::new("kill").arg("-KILL").args(self.family()).status();
        let _ = self.process.wait();
    }
}
