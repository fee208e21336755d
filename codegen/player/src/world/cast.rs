//! The parties of a scenario, read against a spec. One reading serves any number of plays.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, anyhow, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json, json};
use shall_codegen::names::closest;
use shall_interpreter::{Facts, Policies, Program, Written};
use shall_runtime::{Address, Ims, IpRange, Limits, Uri};
use toml::{Table, Value};

use super::answers::{self, Answers};
use super::documents;
use super::project::Project;
use super::scripts::Kind;
use crate::scenario::Scenario;

/// The keys of an `mcx` configuration that concern a process, and so have no effect on the simulated network.
const PROCESS_KEYS: [&str; 12] = [
    "listen",
    "next-hop",
    "name-servers",
    "store",
    "takeover-interval",
    "threads",
    "tls",
    "tokens",
    "http",
    "http-token",
    "log",
    "audit",
];

/// Whether a policy, a duty or a key that the spec does not know is an error.
#[derive(Clone, Copy, PartialEq)]
pub enum Strictness {
    Strict,
    /// For a spec that the scenario was not written for.
    Lenient,
}

pub struct Cast {
    /// Whose bodies the steps name.
    pub program: &'static Program,
    /// The servers come first.
    pub parties: Vec<Party>,
}

/// A server or a client.
pub struct Party {
    pub name: String,
    pub address: SocketAddr,
    pub is_client: bool,
    /// As the scenario has it, with its names expanded.
    pub description: Table,
    /// The scenario's own service comes first, and so takes what fits no other better.
    pub services: Vec<Hosted>,
    pub(super) sockets: Sockets,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Sockets {
    pub limits: Limits,
    pub ims: Ims,
    pub trusted: Option<Vec<IpRange>>,
    pub advertise: Option<Address>,
    pub routes: BTreeMap<String, Address>,
}

/// One service of a party.
pub struct Hosted {
    pub program: &'static Program,
    pub identities: Vec<(&'static str, Uri)>,
    pub policies: Policies,
    /// The policies as they are written.
    pub policy: Map<String, Json>,
    pub(super) answers: Arc<Answers>,
    /// The answers from a folder of documents.
    pub(super) documents: Option<Arc<Answers>>,
    pub(super) scripts: Vec<(Kind, &'static Program, Facts)>,
}

struct Reader<'a> {
    project: &'a Project,
    scenario: &'a Scenario,
    worlds: &'a Path,
    strictness: Strictness,
}

fn take<T: DeserializeOwned + Default>(table: &mut Table, key: &str) -> anyhow::Result<T> {
    table.remove(key).map_or_else(|| Ok(T::default()), Value::try_into).with_context(|| format!("in `{key}`"))
}

impl Cast {
    pub fn new(project: &Project, scenario: &Scenario, worlds: &Path, strictness: Strictness) -> anyhow::Result<Self> {
        let (program, reader) =
            (project.program(scenario.service.as_deref())?, Reader { project, scenario, worlds, strictness });
        let servers = scenario.servers.iter().map(|server| (server, false));
        let described = servers.chain(scenario.clients.iter().map(|client| (client, true)));
        // `false` in a scenario takes one of its world's parties away.
        let present: Vec<_> = described.filter(|((_, description), _)| description.as_bool() != Some(false)).collect();
        ensure!(present.len() < usize::from(u8::MAX), "a scenario may have up to 254 parties");
        let party = |(number, ((name, description), is_client)): (u8, ((&String, &Value), bool))| {
            let party = reader.party(name, number, description, is_client, program);
            party.with_context(|| format!("in the description of `{name}`"))
        };
        Ok(Self { program, parties: (1..=u8::MAX).zip(present).map(party).collect::<anyhow::Result<_>>()? })
    }
}

impl Reader<'_> {
    fn party(
        &self,
        name: &str,
        number: u8,
        description: &Value,
        is_client: bool,
        own: &'static Program,
    ) -> anyhow::Result<Party> {
        let description: Table = self.scenario.expanded(description.clone())?.try_into()?;
        let (mut services, mut sockets) = (Vec::new(), Sockets::default());
        if is_client {
            services.push(self.client(description.clone(), own)?);
        } else {
            sockets = description.clone().try_into()?;
            let is_setting = |key: &str| {
                PROCESS_KEYS.contains(&key) || ["limits", "trusted", "advertise", "routes", "ims"].contains(&key)
            };
            for (key, section) in description.iter().filter(|(key, _)| !is_setting(key)) {
                let hosted = self.hosted(self.project.program(Some(key))?, section.clone().try_into()?);
                services.push(hosted.with_context(|| format!("in `{key}`"))?);
            }
            services.sort_by_key(|hosted| !std::ptr::eq(hosted.program, own));
            ensure!(services.iter().any(|it| !it.identities.is_empty()), "no function is hosted; add `functions`");
        }
        let address = SocketAddr::from(([127, 0, 1, number], 5060));
        Ok(Party { name: name.into(), address, is_client, description, services, sockets })
    }

    /// A client hosts the function `client`. The keys that are not the player's describe its device.
    fn client(&self, mut device: Table, own: &'static Program) -> anyhow::Result<Hosted> {
        let program = take::<Option<String>>(&mut device, "service")?
            .map_or(Ok(own), |service| self.project.program(Some(&service)))?;
        let identity = device.remove("identity").context("a client needs an `identity`")?;
        let mut section: Table = ["policy", "answers"].iter().filter_map(|key| device.remove_entry(*key)).collect();
        section.insert("functions".into(), Table::from_iter([("client".into(), identity)]).into());
        section.extend((!device.is_empty()).then(|| ("device".into(), device.into())));
        self.hosted(program, section)
    }

    fn hosted(&self, program: &'static Program, mut section: Table) -> anyhow::Result<Hosted> {
        let functions: BTreeMap<String, Uri> = take(&mut section, "functions")?;
        let identity = |(name, identity): (&String, &Uri)| match program.functions().find(|known| known == name) {
            Some(name) => Ok((name, identity.clone())),
            None => bail!("there is no function `{name}`, only {}", Vec::from_iter(program.functions()).join(", ")),
        };
        let mut identities = functions.iter().map(identity).collect::<anyhow::Result<Vec<_>>>()?;
        identities.sort_by_key(|(name, _)| program.functions().position(|known| known == *name));

        let (policy, mut written) = (take(&mut section, "policy")?, Written::default());
        let policies = program.policies(&policy, &mut written).map_err(|cause| anyhow!("in `policy`: {cause}"))?;
        self.refuse_unknown(written.unknown_keys.first(), &[&written]).context("in `policy`")?;

        let mut tables: BTreeMap<String, Vec<answers::Written>> = take(&mut section, "answers")?;
        tables.retain(|duty, _| {
            self.strictness == Strictness::Strict || answers::duty_named(program.model, duty).is_ok()
        });
        let answers = Arc::new(Answers::new(program, tables, self.worlds)?);
        let folder = take::<Option<PathBuf>>(&mut section, "documents")?.map(|folder| self.worlds.join(folder));
        let mut description = serde_json::from_value(serde_json::to_value(section)?)?;
        let documents = folder.map(|folder| documents::read(program, &folder, &mut description)).transpose()?;
        let scripts = self.scripts(program, description, json!(functions))?;
        Ok(Hosted { program, identities, policies, policy, answers, documents: documents.map(Arc::new), scripts })
    }

    /// Each script reads the keys that it knows. A key that none knows is an error.
    fn scripts(
        &self,
        service: &Program,
        mut given: Map<String, Json>,
        functions: Json,
    ) -> anyhow::Result<Vec<(Kind, &'static Program, Facts)>> {
        let shared = [("tokens", &self.scenario.tokens), ("media", &self.scenario.media)];
        let (mut scripts, mut readings) = (Vec::new(), Vec::new());
        let own_keys: Vec<_> = given.keys().cloned().collect();
        for (key, table) in shared.into_iter().filter(|(_, table)| !table.is_empty()) {
            given.insert(key.into(), serde_json::to_value(self.scenario.expanded(table.clone().into())?)?);
        }
        given.insert("functions".into(), functions);
        given.insert("own-service".into(), service.model.about.name.clone().into());
        for (kind, script) in self.project.scripts.of(service.model) {
            let mut written = Written::default();
            scripts.push((kind, script, script.facts(&given, &mut written).map_err(anyhow::Error::msg)?));
            readings.push(written);
        }
        let is_within =
            |key: &str, outer: &str| key.strip_prefix(outer).is_some_and(|it| it.is_empty() || it.starts_with('.'));
        let is_unknown =
            |key: &&String| readings.iter().all(|it| it.unknown_keys.iter().any(|outer| is_within(key, outer)));
        let mut candidates = own_keys.iter().chain(readings.iter().flat_map(|reading| &reading.unknown_keys));
        self.refuse_unknown(candidates.find(is_unknown), &Vec::from_iter(&readings))?;
        Ok(scripts)
    }

    fn refuse_unknown(&self, key: Option<&String>, readings: &[&Written]) -> anyhow::Result<()> {
        let Some(key) = key.filter(|_| self.strictness == Strictness::Strict) else { return Ok(()) };
        let known = readings.iter().flat_map(|reading| reading.known_keys.iter().copied());
        let meant = closest(key.rsplit('.').next().unwrap_or(key), known);
        bail!("nothing reads the key `{key}`{}", meant.map(|it| format!("; did you mean `{it}`?")).unwrap_or_default())
    }
}
