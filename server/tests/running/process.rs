//! An `mcx serve` in a folder of its own.

use std::fs::{self, File};
use std::net::UdpSocket;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::core::{Core, eventually};
use crate::requests::Request;

pub struct Server {
    pub core: Core,
    folder: TempDir,
    process: Option<Child>,
}

impl Server {
    /// `settings` is a configuration without its addresses.
    pub fn new(settings: &str) -> Self {
        let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let server = Self { core: Core::new(address), folder: TempDir::new().unwrap(), process: None };
        let addresses = format!("listen = ['udp:{address}']\nnext-hop = 'udp:{}'\nhttp = 'off'", server.core.address());
        server.write("mcx.toml", format!("{addresses}\n{settings}"));
        server
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    pub fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        let path = self.path(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn command(&self, verb: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mcx"));
        command.args([verb, "--config", "mcx.toml"]).current_dir(self.folder.path());
        command
    }

    pub fn start(&mut self) {
        let log = File::options().create(true).append(true).open(self.path("log")).unwrap();
        self.process = Some(self.command("serve").stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
        eventually("the server answers OPTIONS", || {
            assert!(self.process.as_mut().unwrap().try_wait().unwrap().is_none(), "the server has stopped");
            let end = Instant::now() + Duration::from_millis(30);
            self.core
                .ask_until(&Request::options(), || Instant::now() > end)
                .is_some_and(|answer| answer.status() == 200)
        });
    }

    /// By SIGKILL, where there are signals.
    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    #[cfg(unix)]
    pub fn hang_up(&self) {
        self.signal("HUP");
    }

    #[cfg(unix)]
    pub fn terminate(&mut self) -> std::process::ExitStatus {
        self.signal("TERM");
        self.process.take().unwrap().wait().unwrap()
    }

    #[cfg(unix)]
    fn signal(&self, name: &str) {
        let signal = format!("kill -{name} {}", self.process.as_ref().unwrap().id());
        assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap_or_default()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("the server's log:\n{}", self.log());
        }
    }
}
