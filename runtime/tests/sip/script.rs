//! A service whose triggers each test supplies.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use parking_lot::Mutex;
use shall_runtime::state::{Lock, MemoryStore, Store, StoreError};
use shall_runtime::support::*;
use shall_runtime::{Body, BodyError, DialogId, Endpoint, EventError, Message, Service, Uri, async_trait};

pub const FRONT: &str = "sip:front@here.example";
pub const BACK: &str = "sip:back@here.example";
pub const FAR: &str = "sip:far@there.example";

pub type Cx = Context<Script>;
pub type OnRequest = for<'a> fn(&'a Cx, &'a Message) -> Handler<'a>;
pub type OnEvent = for<'a> fn(&'a Cx, &'a str, Arguments) -> Handler<'a>;

pub fn uri(text: &str) -> Uri {
    text.parse().unwrap()
}

/// A body that reads as trimmed text, unless it holds the word "garbled".
#[derive(Clone, Default, Debug, PartialEq)]
pub struct Note(pub String);

impl Body for Note {
    const MEDIA_TYPES: &'static [&'static str] = &["text/x-note"];

    fn from_bytes(bytes: &[u8]) -> Result<Self, BodyError> {
        let text = String::from_utf8_lossy(bytes);
        if text.contains("garbled") { Err(BodyError::new("it is garbled")) } else { Ok(Self(text.trim().into())) }
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.clone().into()
    }
}

#[derive(Clone)]
pub struct Script {
    on_request: OnRequest,
    on_event: OnEvent,
    notes: Arc<Mutex<Vec<String>>>,
}

impl Script {
    pub fn new(on_request: OnRequest) -> Self {
        Self { on_request, on_event: |_, _, _| Box::pin(async { Ok(()) }), notes: Arc::default() }
    }

    pub fn with_events(self, on_event: OnEvent) -> Self {
        Self { on_event, ..self }
    }

    pub fn note(&self, note: impl ToString) {
        self.notes.lock().push(note.to_string());
    }

    /// What the procedures have noted since the last call.
    pub fn notes(&self) -> Vec<String> {
        std::mem::take(&mut self.notes.lock())
    }

    pub fn service(&self) -> Service {
        service(self.clone(), vec![("front", uri(FRONT)), ("back", uri(BACK))])
    }
}

impl Definition for Script {
    fn descriptor(&self) -> &'static Descriptor {
        &const {
            Descriptor {
                name: "script",
                identifier: Some("urn:example:script"),
                functions: &[
                    FunctionInfo {
                        name: "front",
                        methods: &["MESSAGE", "INVITE", "SUBSCRIBE"],
                        dialog_methods: &["BYE", "INFO", "SUBSCRIBE", "NOTIFY"],
                    },
                    FunctionInfo { name: "back", methods: &["MESSAGE", "INVITE"], dialog_methods: &["BYE", "INVITE"] },
                ],
                bodies: &[BodyType::of::<Note>()],
                events: &[
                    EventInfo { name: "go", function: "front", kind: EventKind::Host },
                    EventInfo { name: "alarm", function: "back", kind: EventKind::Timer },
                    EventInfo { name: "boot", function: "front", kind: EventKind::Start },
                ],
            }
        }
    }

    fn on_request<'a>(cx: &'a Cx, request: &'a Message) -> Handler<'a> {
        (cx.on_request)(cx, request)
    }

    fn on_event<'a>(cx: &'a Cx, name: &'a str, arguments: Arguments) -> Handler<'a, Value> {
        Box::pin(async move { event_result((cx.on_event)(cx, name, arguments).await?) })
    }
}

pub async fn go(endpoint: &Endpoint, arguments: Arguments) -> Result<(), EventError> {
    raise(endpoint, "script", "go", arguments).await
}

pub fn request_to(method: &'static str, target: &str) -> Message {
    let mut request = Message::request(method);
    request.set_request_uri(uri(target));
    request
}

pub fn ok() -> Message {
    Message::response(200)
}

pub fn accept<'a>(cx: &'a Cx, request: &'a Message) -> Handler<'a> {
    Box::pin(async move {
        cx.note(request.method());
        let mut reply = ok();
        reply.copy_bodies(request);
        cx.respond(&reply);
        Ok(())
    })
}

pub static OTHER_LEG: Table<DialogId> = Table::transient("other-leg");

/// Passes each request from `front` to `back` and from there to the network, joining the legs of calls.
pub fn bridge<'a>(cx: &'a Cx, request: &'a Message) -> Handler<'a> {
    Box::pin(async move {
        let own = request.dialog();
        if request.method() == "BYE" {
            cx.note(format!("BYE at {}", cx.function()));
            let other = cx.read(&OTHER_LEG, &[&own]).await?;
            cx.respond(&ok());
            cx.send_and_forget(&Message::request_in("BYE", &other)).await;
            return Ok(());
        }
        let method = if request.method() == "INVITE" { "INVITE" } else { "MESSAGE" };
        let mut onward = request_to(method, if cx.function() == "front" { BACK } else { FAR });
        onward.copy_bodies(request);
        onward.copy_header(request, "Supported");
        onward.copy_header(request, "Session-Expires");
        let mut sent = Sent::default();
        cx.step("1.1", "2)");
        cx.send(&onward, &mut sent).await;
        while let Some(response) = cx.next_response(&mut sent).await {
            cx.step("1.1", "3)");
            cx.relay(&response);
            if method == "INVITE" && response.status() == 200 {
                cx.write(&OTHER_LEG, &[&own], response.dialog()).await?;
                cx.write(&OTHER_LEG, &[&response.dialog()], own.clone()).await?;
            }
        }
        Ok(())
    })
}

/// A store that takes a while to lock a key, and can be broken.
#[derive(Clone, Default)]
pub struct Disk {
    pub memory: MemoryStore,
    pub is_broken: Arc<AtomicBool>,
}

#[async_trait]
impl Store for Disk {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        self.memory.get(key).await
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        self.memory.scan(prefix).await
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        tokio::time::sleep(Duration::from_millis(50)).await;
        if self.is_broken.load(SeqCst) { Err(StoreError::new("the disk is full")) } else { self.memory.lock(key).await }
    }
}
