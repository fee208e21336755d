//! Session descriptions, as far as the offer/answer model (RFC 3264) needs them.

use std::net::Ipv4Addr;

use sdp_types::{Attribute, Connection, Media, Origin, Session};

use super::Part;

/// By whether a party sends, and then whether it receives.
const DIRECTIONS: [[&str; 2]; 2] = [["inactive", "recvonly"], ["sendonly", "sendrecv"]];

/// Whether two descriptions differ in more than their version.
pub(crate) fn differ(one: &Part, other: &Part) -> bool {
    fn lines(part: &Part) -> impl Iterator<Item = &[u8]> {
        let lines = part.bytes().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        lines.filter(|line| !line.is_empty() && !line.starts_with(b"o="))
    }
    !lines(one).eq(lines(other))
}

pub(crate) struct Answer {
    pub(crate) description: Part,
    /// Whether it keeps every stream that we had and the offer has, as we had it.
    pub(crate) keeps_streams: bool,
}

/// The answer that comes closest to our last description. Without one, it refuses every stream.
pub(crate) fn answer(ours: Option<&Part>, offer: &Part) -> Option<Answer> {
    let parse = |part: &Part| Session::parse(part.bytes()).ok();
    let unchanged = |keeps_streams| Some(Answer { description: ours?.clone(), keeps_streams });
    let Some(offer) = parse(offer) else { return unchanged(false) };
    let Some(before) = ours.map_or_else(|| Some(blank(&offer)), parse) else { return unchanged(false) };

    let mut after = Session { medias: Vec::new(), ..before.clone() };
    let mut keeps_streams = offer.medias.len() == before.medias.len();
    for (index, offered) in offer.medias.iter().enumerate() {
        let had = before.medias.get(index);
        let stream = had.and_then(|had| accept((&before, had), (&offer, offered))).unwrap_or_else(|| refuse(offered));
        keeps_streams &= offered.port == 0 || Some(&stream) == had;
        after.medias.push(stream);
    }
    if ours.is_some() && after == before {
        return unchanged(keeps_streams);
    }
    after.origin.sess_version = after.origin.sess_version.saturating_add(1);
    let mut bytes = Vec::new();
    after.write(&mut bytes).ok()?;
    Some(Answer { description: Part::received("application/sdp".into(), Vec::new(), bytes.into()), keeps_streams })
}

fn blank(offer: &Session) -> Session {
    let mut session = Session::new(Origin::with_ip_addr(offer.origin.sess_id.clone(), 0, Ipv4Addr::UNSPECIFIED), "-");
    session.connection = Some(Connection::from_ip_addr(Ipv4Addr::UNSPECIFIED));
    session.times = offer.times.clone();
    session
}

type Stream<'a> = (&'a Session, &'a Media);

/// Our stream as an answer to the offered one, if it can be that.
fn accept(ours: Stream<'_>, offered: Stream<'_>) -> Option<Media> {
    let ((_, had), (_, wanted)) = (ours, offered);
    let mut stream = Some(had).filter(|had| had.media == wanted.media && had.proto == wanted.proto)?.clone();
    if had.port == 0 {
        return Some(stream);
    }
    let shares_format = had.fmt.split_whitespace().any(|own| wanted.fmt.split_whitespace().any(|format| format == own));
    let ((we_send, we_receive), (they_send, they_receive)) = (direction(ours), direction(offered));
    let (sends, receives) = (we_send && they_receive, we_receive && they_send);
    if (sends, receives) != (we_send, we_receive) {
        stream.attributes.retain(|attribute| named_direction(attribute).is_none());
        stream.attributes.push(Attribute::new(DIRECTIONS[usize::from(sends)][usize::from(receives)]));
    }
    (wanted.port != 0 && shares_format).then_some(stream)
}

fn refuse(offered: &Media) -> Media {
    let mut stream = Media { port: 0, num_ports: None, media_title: None, key: None, ..offered.clone() };
    (stream.connections, stream.bandwidths, stream.attributes) = Default::default();
    stream
}

fn direction((session, media): Stream<'_>) -> (bool, bool) {
    media.attributes.iter().chain(&session.attributes).find_map(named_direction).unwrap_or((true, true))
}

fn named_direction(attribute: &Attribute) -> Option<(bool, bool)> {
    let index = DIRECTIONS.as_flattened().iter().position(|name| *name == attribute.attribute)?;
    Some((index >= 2, index % 2 == 1))
}
