//! An `mcx serve` in a folder of its own.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};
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

    /// The same, with HTTP on a port of the system's choice.
    pub fn with_http(settings: &str) -> Self {
        let server = Self::new(settings);
        server.edit("mcx.toml", "http = 'off'", "http = '127.0.0.1:0'");
        server
    }

    /// The status and the body. Each of `fields` ends its line.
    pub fn get(&self, path: &str, fields: &str) -> (u16, String) {
        let address = || Some(self.log().split_once("address=")?.1.split_once('\n')?.0.to_owned());
        eventually("the address is logged", || address().is_some());
        let (mut stream, mut response) = (TcpStream::connect(address().unwrap()).unwrap(), String::new());
        stream.write_all(format!("GET {path} HTTP/1.1\r\n{fields}\r\n").as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    pub fn has_metric(&self, sample: &str) -> bool {
        self.get("/metrics", "").1.lines().any(|line| line == sample)
    }

    pub fn edit(&self, file: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.path(file)).unwrap();
        assert!(text.contains(old), "{file} lacks {old}");
        self.write(file, text.replace(old, new));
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
