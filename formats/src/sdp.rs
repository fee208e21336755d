//! Session descriptions: the codec check, and what a focus that relays no media offers and answers.

use std::net::Ipv4Addr;

use sdp_types::{Attribute, Connection, Media, Origin, Session};

/// The mandatory codecs of a service's calls, by the kind of stream. A call needs the first.
#[derive(Clone, Copy)]
pub struct Codecs(&'static [(&'static str, &'static str)]);

impl Codecs {
    /// TS 26.281.
    pub const VIDEO: Self = Self(&[("video", "H264"), ("audio", "AMR-WB")]);
    /// TS 26.179.
    pub const SPEECH: Self = Self(&[("audio", "AMR-WB")]);

    pub fn of(service: &str) -> Self {
        if service == "mcptt" { Self::SPEECH } else { Self::VIDEO }
    }
}

/// The port of a stream that is agreed on but carries nothing.
const DISCARD: u16 = 9;

/// Whether the offer can be read, and has the stream that a call needs with its codec.
pub fn is_acceptable(offer: &str, codecs: Codecs) -> bool {
    parse(offer).is_some_and(|offer| offer.medias.iter().any(|media| format(media, Codecs(&codecs.0[..1])).is_some()))
}

/// A description with the streams of `offer`, all inactive. It serves as the answer to `offer`, or as an offer to
/// others. `earlier` is the last one sent to the same party, whose version it follows (RFC 3264 8).
pub fn inactive(offer: &str, earlier: Option<&str>, codecs: Codecs) -> Option<String> {
    let (offer, earlier) = (parse(offer)?, earlier.and_then(parse));
    let first = || Origin::with_ip_addr(offer.origin.sess_id.clone(), 1, Ipv4Addr::UNSPECIFIED);
    let mut session = Session::new(earlier.as_ref().map_or_else(first, |earlier| earlier.origin.clone()), "-");
    session.connection = Some(Connection::from_ip_addr(Ipv4Addr::UNSPECIFIED));
    session.times = offer.times.clone();
    session.medias = offer.medias.iter().map(|offered| inactive_stream(offered, codecs)).collect();
    if earlier.is_some_and(|earlier| write(&earlier) != write(&session)) {
        session.origin.sess_version = session.origin.sess_version.saturating_add(1);
    }
    write(&session)
}

/// A stream that has no mandatory codec is refused, as is floor or transmission control, for which there is no server.
fn inactive_stream(offered: &Media, codecs: Codecs) -> Media {
    let mut stream = Media { port: 0, num_ports: None, media_title: None, key: None, ..offered.clone() };
    (stream.connections, stream.bandwidths, stream.attributes) = Default::default();
    if let Some(format) = format(offered, codecs) {
        let describes_format = |attribute: &&Attribute| {
            ["rtpmap", "fmtp"].contains(&attribute.attribute.as_str())
                && attribute.value.as_deref().and_then(|value| value.split_whitespace().next()) == Some(format)
        };
        (stream.port, stream.fmt) = (DISCARD, format.to_owned());
        stream.attributes.extend(offered.attributes.iter().filter(describes_format).cloned());
        stream.attributes.push(Attribute::new("inactive"));
    }
    stream
}

/// The payload type under which an open stream offers its mandatory codec.
fn format(media: &Media, codecs: Codecs) -> Option<&str> {
    let (_, codec) = codecs.0.iter().find(|(kind, _)| media.media == *kind && media.port != 0)?;
    let maps = media.attributes.iter().filter(|attribute| attribute.attribute == "rtpmap");
    maps.filter_map(|map| map.value.as_deref()?.split_once(' ')).find_map(|(format, encoding)| {
        let is_codec = encoding.trim().split('/').next()?.eq_ignore_ascii_case(codec);
        (is_codec && media.fmt.split_whitespace().any(|listed| listed == format)).then_some(format)
    })
}

fn parse(text: &str) -> Option<Session> {
    Session::parse(text.as_bytes()).ok()
}

fn write(session: &Session) -> Option<String> {
    let mut bytes = Vec::new();
    session.write(&mut bytes).ok()?;
    String::from_utf8(bytes).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: &str = "v=0\r\no=alice 7 3 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n";
    const VIDEO: &str = "m=video 4002 RTP/AVP 98 97\r\na=rtpmap:98 VP8/90000\r\na=rtpmap:97 h264/90000\r\n\
        a=fmtp:97 packetization-mode=1\r\na=sendonly\r\n";

    fn has_video_codec(offer: &str) -> bool {
        is_acceptable(offer, Codecs::VIDEO)
    }

    fn inactive(offer: &str, earlier: Option<&str>) -> Option<String> {
        super::inactive(offer, earlier, Codecs::VIDEO)
    }

    #[test]
    fn a_speech_call_needs_speech_and_refuses_video() {
        let offer = format!("{HEAD}m=audio 4000 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n{VIDEO}");
        assert!(is_acceptable(&offer, Codecs::SPEECH) && !is_acceptable(&format!("{HEAD}{VIDEO}"), Codecs::SPEECH));
        let answer = super::inactive(&offer, None, Codecs::SPEECH).unwrap();
        assert!(answer.contains("m=audio 9 RTP/AVP 96") && answer.contains("m=video 0 "), "{answer}");
    }

    #[test]
    fn an_offer_needs_an_open_video_stream_that_lists_the_codec() {
        assert!(has_video_codec(&format!("{HEAD}{VIDEO}")));
        for (sound, broken) in [("4002", "0"), ("AVP 98 97", "AVP 98"), ("h264", "H265"), ("m=video", "m=audio")] {
            assert!(!has_video_codec(&format!("{HEAD}{}", VIDEO.replace(sound, broken))), "{broken}");
        }
        assert!(!has_video_codec("m=video H264"));
    }

    #[test]
    fn an_answer_has_every_stream_in_order_and_none_of_the_offers_addresses() {
        let offer = format!("{HEAD}m=audio 4000 RTP/AVP 0\r\n{VIDEO}m=application 4004 udp MCVideo\r\n");
        let expected = "v=0\r\no=- 7 1 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\nm=audio 0 RTP/AVP 0\r\n\
            m=video 9 RTP/AVP 97\r\na=rtpmap:97 h264/90000\r\na=fmtp:97 packetization-mode=1\r\na=inactive\r\n\
            m=application 0 udp MCVideo\r\n";
        assert_eq!(inactive(&offer, None).as_deref(), Some(expected));
    }

    #[test]
    fn the_version_rises_only_with_a_change() {
        let offer = format!("{HEAD}{VIDEO}");
        let first = inactive(&offer, None).unwrap();
        assert_eq!(inactive(&offer, Some(&first)), Some(first.clone()));
        let changed = inactive(&format!("{offer}m=audio 4000 RTP/AVP 0\r\n"), Some(&first)).unwrap();
        assert!(changed.contains("o=- 7 2 "), "{changed}");
    }
}
