//! What clients send, written out by hand. A user, a group or an alias is named by the user part of its URI.

use std::net::SocketAddr;

use shall_runtime::Message;

const ORIGINATING: &str = "sip:opf@mc.example";
const FOREVER: u32 = u32::MAX;

pub fn id_of(name: &str) -> String {
    format!("sip:{name}@mc.example")
}

pub fn identity_of(user: &str) -> String {
    format!("sip:{user}@ims.example")
}

pub struct Request {
    method: &'static str,
    sender: String,
    fields: String,
    /// Each with its headers.
    parts: Vec<String>,
    /// The 2xx that made its dialog.
    dialog: Option<Message>,
}

impl Request {
    pub fn new(method: &'static str, user: &str) -> Self {
        Self { method, sender: identity_of(user), fields: String::new(), parts: Vec::new(), dialog: None }
    }

    fn publish(user: &str, event: &str, expires: u32) -> Self {
        Self { fields: format!("Event: {event}\r\nExpires: {expires}\r\n"), ..Self::new("PUBLISH", user) }
    }

    fn part(mut self, subtype: &str, xml: &str) -> Self {
        self.parts.push(format!("Content-Type: application/{subtype}+xml\r\n\r\n{xml}"));
        self
    }

    /// The server reads a bare value in place of its wrapper, and XML without namespaces.
    fn info(self, elements: &str) -> Self {
        self.part("vnd.3gpp.mcvideo-info", &element("mcvideoinfo", &element("mcvideo-Params", elements)))
    }

    fn listing(self, name: &str) -> Self {
        let list = format!("<list><entry uri='{}'/></list>", id_of(name));
        self.part("resource-lists", &element("resource-lists", &list))
    }

    pub fn options() -> Self {
        Self::new("OPTIONS", "probe")
    }

    pub fn authorisation(user: &str, token: &str, binds: bool) -> Self {
        Self::publish(user, "poc-settings", if binds { 3600 } else { 0 }).info(&element("mcvideo-access-token", token))
    }

    pub fn affiliation(user: &str, group: &str, joins: bool) -> Self {
        Self::affiliation_of_client(user, "radio", group, joins)
    }

    pub fn affiliation_of_client(user: &str, client: &str, group: &str, joins: bool) -> Self {
        let wanted = if joins { format!("<a:affiliation group='{}'/>", id_of(group)) } else { String::new() };
        let namespaces = "xmlns='urn:ietf:params:xml:ns:pidf' xmlns:a='urn:3gpp:ns:mcvideoPresInfo:1.0'";
        let tuple = format!("<tuple id='{client}'><status>{wanted}</status></tuple>");
        let pidf = format!("<presence {namespaces} entity='{}'>{tuple}</presence>", id_of(user));
        Self::publish(user, "presence", FOREVER).info(&about(user)).part("pidf", &pidf)
    }

    pub fn alert(user: &str, group: &str, raises: bool) -> Self {
        Self::new("MESSAGE", user).info(&(about(group) + &element("alert-ind", &raises.to_string())))
    }

    pub fn alias_binding(user: &str, alias: &str, group: &str, binds: bool) -> Self {
        let extensions = element("request-type", "fa-group-binding-req")
            + &element("binding-ind", &binds.to_string())
            + &element(if binds { "binding-fa-uri" } else { "unbinding-fa-uri" }, &id_of(alias));
        Self::new("MESSAGE", user).info(&element("anyExt", &extensions)).listing(group)
    }

    pub fn selection(user: &str, target: &str, group: &str) -> Self {
        let order = element("anyExt", &element("request-type", "group-selection-change-request"));
        Self::new("MESSAGE", user).info(&(about(group) + &order)).listing(target)
    }

    /// Of one `user` or one `group`, as `kind` says, on the preconfigured group `spare`.
    pub fn regroup(user: &str, regroup: &str, (kind, member): (&str, &str), creates: bool) -> Self {
        let elements = element("preconfig-group-id", &element("preconfigured-group", &id_of("spare")))
            + &element("mcvideo-regroup-uri", &element("mcvideo-regroup-uri", &id_of(regroup)))
            + &element(&format!("{kind}s-for-regroup"), &element(kind, &id_of(member)))
            + &element("regroup-action", if creates { "create" } else { "remove" });
        let xml = element("mcvideoregroup", &element("mcvideoregroup-Params", &elements));
        Self::new("MESSAGE", user).info(&about(regroup)).part("vnd.3gpp.mcvideo-regroup", &xml)
    }

    pub fn location(user: &str, longitude: u32, latitude: u32) -> Self {
        let point = element("longitude", &longitude.to_string()) + &element("latitude", &latitude.to_string());
        let place = element("CurrentLocation", &element("CurrentCoordinate", &point));
        let report = format!("<Report ReportType='NonEmergency'>{place}</Report>");
        Self::new("MESSAGE", user).part("vnd.3gpp.mcvideo-location-info", &element("location-info", &report))
    }

    pub fn subscription(user: &str) -> Self {
        let fields = format!("Event: presence\r\nExpires: 600\r\nContact: <{}>\r\n", identity_of(user));
        Self { fields, ..Self::new("SUBSCRIBE", user) }
    }

    pub fn chat_call(user: &str, group: &str) -> Self {
        let offer = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n\
                     m=video 4002 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n";
        let fields =
            format!("Accept-Contact: *;+g.3gpp.mcvideo;require;explicit\r\nContact: <{}>\r\n", identity_of(user));
        let parts = vec![format!("Content-Type: application/sdp\r\n\r\n{offer}")];
        Self { fields, parts, ..Self::new("INVITE", user) }.info(&(element("session-type", "chat") + &about(group)))
    }

    /// The ACK of this answer, or the first request after it.
    pub fn within(mut self, answer: &Message) -> Self {
        self.fields.extend(answer.header("Record-Route").map(|route| format!("Route: {route}\r\n")));
        Self { dialog: Some(answer.clone()), ..self }
    }

    pub fn text(&self, source: SocketAddr, call: &str) -> String {
        let Self { method, sender, fields, parts, dialog } = self;
        let of_dialog = |name| dialog.as_ref()?.header(name);
        let target = dialog.as_ref().map_or(ORIGINATING.into(), |answer| answer.uris("Contact")[0].to_string());
        let to = of_dialog("To").map_or_else(|| format!("<{ORIGINATING}>"), str::to_owned);
        let call_id = of_dialog("Call-ID").unwrap_or(call);
        let sequence = if dialog.is_some() && *method != "ACK" { 2 } else { 1 };
        let mut body: String = parts.iter().map(|part| format!("--next\r\n{part}\r\n")).collect();
        let mut fields = fields.clone();
        if !parts.is_empty() {
            body += "--next--\r\n";
            fields += "Content-Type: multipart/mixed;boundary=next\r\n";
        }
        format!(
            "{method} {target} SIP/2.0\r\n\
             Via: SIP/2.0/UDP {source};branch=z9hG4bK-{call}\r\n\
             Max-Forwards: 70\r\n\
             From: <{sender}>;tag=core\r\n\
             To: {to}\r\n\
             Call-ID: {call_id}\r\n\
             CSeq: {sequence} {method}\r\n\
             P-Asserted-Identity: <{sender}>\r\n\
             P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo\r\n\
             Accept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo\";require;explicit\r\n\
             {fields}Content-Length: {}\r\n\r\n{body}",
            body.len()
        )
    }
}

fn element(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}

fn about(name: &str) -> String {
    element("mcvideo-request-uri", &id_of(name))
}
