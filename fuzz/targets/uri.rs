//! Two URIs, a line each. Keys must agree with equality, and a URI must pass through a header.

#![no_main]

use shall_runtime::{Address, IpRange, Message, Uri};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(address) = text.parse::<Address>() {
        assert_eq!(address.to_string().parse(), Ok(address));
    }
    std::hint::black_box(text.parse::<IpRange>().ok());

    let uris: Vec<Uri> = text.lines().take(2).filter_map(|line| line.parse().ok()).collect();
    for uri in &uris {
        let mut message = Message::request("OPTIONS");
        message.set_header("Contact", uri);
        assert_eq!(message.uris("Contact").iter().map(Uri::as_str).collect::<Vec<_>>(), [uri.as_str()]);
        for other in &uris {
            assert_eq!(uri.eq(other), other.eq(uri));
            assert!(uri != other || uri.key() == other.key());
        }
    }
});
