//! Who may see people's positions.

use std::net::IpAddr;

use base64::prelude::{BASE64_STANDARD, Engine};
use subtle::ConstantTimeEq;

use super::wire::{Request, Response};
use crate::config::HttpToken;

pub fn refusal(request: &Request, on_loopback: bool, token: Option<&HttpToken>) -> Option<Response> {
    // A site can point its own name at 127.0.0.1, and have the operator's browser read the page for it.
    if on_loopback && !request.hosts.iter().all(|host| is_loopback(host)) {
        return Some(Response::text("403 Forbidden", "the Host header must be localhost or a loopback address\n"));
    }
    match token {
        None if on_loopback => None,
        None => Some(Response::text("403 Forbidden", "off loopback this needs `http-token` in the configuration\n")),
        Some(token) if shown_token(request).is_some_and(|shown| shown.ct_eq(token.0.as_bytes()).into()) => None,
        Some(_) => Some(Response::text("401 Unauthorized", "give the token as the password, or as a bearer token\n")),
    }
}

fn is_loopback(authority: &str) -> bool {
    let with_port = authority.rsplit_once(':').filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()));
    let host = with_port.map_or(authority, |(host, _)| host);
    let address = host.trim_start_matches('[').trim_end_matches(']').parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// A browser gives it as the password of any user.
fn shown_token(request: &Request) -> Option<Vec<u8>> {
    let (scheme, credentials) = request.authorization.as_ref()?.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(credentials.trim().into()),
        "basic" => {
            BASE64_STANDARD.decode(credentials.trim()).ok()?.splitn(2, |byte| *byte == b':').nth(1).map(Vec::from)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(host: &str, authorization: Option<&str>) -> Request {
        let authorization = authorization.map(str::to_owned);
        Request { method: "GET".into(), path: "/".into(), hosts: vec![host.into()], authorization }
    }

    #[test]
    fn only_a_name_of_loopback_passes_there() {
        for host in ["localhost", "LocalHost:9560", "127.0.0.1", "127.0.0.2:80", "[::1]", "[::1]:9560"] {
            assert!(refusal(&request(host, None), true, None).is_none(), "{host}");
        }
        for host in ["", "mcx.example", "localhost.example:9560", "127.0.0.1.example", "localhost:1@mcx.example"] {
            assert!(refusal(&request(host, None), true, None).is_some(), "{host}");
        }
    }

    #[test]
    fn off_loopback_only_the_token_passes() {
        let token = HttpToken("sixteen:letters!".into());
        let basic = |credentials: &str| format!("Basic {}", BASE64_STANDARD.encode(credentials));
        let passes = |shown: Option<&str>, token| refusal(&request("mcx.example", shown), false, token).is_none();
        for shown in ["Bearer sixteen:letters!", &basic("anyone:sixteen:letters!"), &basic(":sixteen:letters!")] {
            assert!(passes(Some(shown), Some(&token)) && !passes(Some(shown), None), "{shown}");
        }
        for shown in ["Bearer sixteen:letters", "Bearer ", "Digest sixteen:letters!", &basic("sixteen:letters!")] {
            assert!(!passes(Some(shown), Some(&token)), "{shown}");
        }
        assert!(!passes(None, Some(&token)));
        assert!(refusal(&request("localhost", None), false, None).is_some());
    }
}
