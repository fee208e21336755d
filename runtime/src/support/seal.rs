//! Texts that a peer carries for us and cannot alter.

use rand::RngExt;
use siphasher::sip128::SipHasher24;

use super::scope::Scope;

impl Scope {
    pub(super) fn sealed(&self, text: &str) -> String {
        format!("{text}.{:032x}", self.seal_of(text))
    }

    pub(super) fn unsealed(&self, sealed: &str) -> Option<String> {
        let (text, seal) = sealed.rsplit_once('.')?;
        (u128::from_str_radix(seal, 16).ok()? == self.seal_of(text)).then(|| text.into())
    }

    fn seal_of(&self, text: &str) -> u128 {
        let key = self.shared.with(|core| *core.seal_key.get_or_insert_with(|| core.random.random()));
        SipHasher24::new_with_key(&key).hash(text.as_bytes()).into()
    }
}
