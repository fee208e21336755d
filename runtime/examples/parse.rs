//! Says whether each file holds a SIP message, and if not, why. Nothing is sent.

use shall_runtime::Message;

fn main() -> Result<(), String> {
    for file in std::env::args().skip(1) {
        let bytes = std::fs::read(&file).map_err(|error| format!("{file}: {error}"))?;
        let message = Message::parse(&bytes).map_err(|error| format!("{file}: {error}"))?;
        println!("{file}: {} header fields, {} bodies", message.headers().count(), message.parts().len());
    }
    Ok(())
}
