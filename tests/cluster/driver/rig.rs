//! The processes of the cluster.

use std::fs::{self, File};
use std::net::{SocketAddr, UdpSocket};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use shall_runtime::Message;

use crate::core::{Core, eventually};
use crate::facts::KEYS;
use crate::requests::Request;

pub struct Rig {
    /// It sends to the dispatcher.
    pub core: Core,
    mcx: PathBuf,
    folder: PathBuf,
    addresses: [SocketAddr; 2],
    nodes: [Option<Child>; 2],
    dispatcher: Option<Child>,
}

fn here(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("cluster").join(file)
}

impl Rig {
    pub fn start(mcx: &str, url: &str, folder: &str, settings: &str) -> Self {
        let reserved = [(); 3].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
        let [dispatcher, addresses @ ..] = reserved.each_ref().map(|socket| socket.local_addr().unwrap());
        let core = Core::new(dispatcher);
        drop(reserved);
        let mut rig =
            Self { core, mcx: mcx.into(), folder: folder.into(), addresses, nodes: [None, None], dispatcher: None };

        rig.write("keys.json", KEYS);
        rig.write("nodes.list", &addresses.map(|address| format!("1 sip:{address}\n")).concat());
        for (node, address) in addresses.iter().enumerate() {
            let own = format!("listen = ['udp:{address}']\nnext-hop = 'udp:{dispatcher}'\nstore = '{url}'");
            let own = format!("{own}\nims.core = 'sip:{}'", rig.core.address());
            rig.write(&format!("node-{node}.toml"), &format!("{own}\ntakeover-interval = 2\nhttp = 'off'\n{settings}"));
            rig.start_node(node);
        }
        let mut kamailio = Command::new("kamailio");
        kamailio.args(["-DD", "-E", "-Y", folder, "-w", folder, "-l", &format!("udp:{dispatcher}"), "-f"]);
        kamailio.arg(here("kamailio.cfg")).args(["-A", &format!("NODES=\"{folder}/nodes.list\"")]);
        kamailio.args(["-A", &format!("CORE=\"sip:{}\"", rig.core.address())]);
        rig.dispatcher = Some(rig.spawn(&mut kamailio, "kamailio"));
        await_options(&rig.core);
        rig
    }

    fn write(&self, file: &str, text: &str) {
        fs::write(self.folder.join(file), text).unwrap();
    }

    fn spawn(&self, command: &mut Command, name: &str) -> Child {
        let log = File::options().create(true).append(true).open(self.folder.join(format!("{name}.log"))).unwrap();
        command.current_dir(&self.folder).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap()
    }

    pub fn start_node(&mut self, node: usize) {
        let name = format!("node-{node}");
        let mut serve = Command::new(&self.mcx);
        self.nodes[node] = Some(self.spawn(serve.args(["serve", "--config", &format!("{name}.toml")]), &name));
        await_options(&self.node(node));
    }

    /// By SIGKILL.
    pub fn kill(&mut self, node: usize) {
        if let Some(mut process) = self.nodes[node].take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    pub fn database(&self, verb: &str) {
        assert!(Command::new(here("database")).arg(self.folder.join("database")).arg(verb).status().unwrap().success());
    }

    /// A core that sends past the dispatcher.
    pub fn node(&self, node: usize) -> Core {
        self.core.towards(self.addresses[node])
    }

    /// The node that made this answer's dialog.
    pub fn node_of(&self, answer: &Message) -> usize {
        let contact = &answer.uris("Contact")[0];
        self.addresses.iter().position(|address| contact.as_str().ends_with(&format!("@{address}"))).unwrap()
    }
}

fn await_options(core: &Core) {
    eventually("OPTIONS is answered", || {
        let end = Instant::now() + Duration::from_millis(200);
        core.ask_until(&Request::options(), || Instant::now() > end).is_some_and(|answer| answer.status() == 200)
    });
}

impl Drop for Rig {
    fn drop(&mut self) {
        (0..self.nodes.len()).for_each(|node| self.kill(node));
        if let Some(mut dispatcher) = self.dispatcher.take() {
            // SIGKILL would leave its workers running.
            Command::new("sh").args(["-c", &format!("kill {}", dispatcher.id())]).status().unwrap();
            dispatcher.wait().unwrap();
        }
    }
}
