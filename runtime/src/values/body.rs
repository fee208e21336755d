//! The contract between a message and its typed bodies.

/// A typed message body. The generator implements it for each `body` and `document` of a spec.
pub trait Body: Clone + Default + Send + Sync + 'static {
    /// The media types that mark this body. The first is the one written.
    const MEDIA_TYPES: &'static [&'static str];

    /// Reads the body from its bytes. A message converts XML, and a body with a charset, to UTF-8 first.
    fn from_bytes(bytes: &[u8]) -> Result<Self, BodyError>;

    /// Like [`Self::from_bytes`]. A `document` also gives a sentence on each element and attribute that its schema
    /// does not describe, and that so has no effect: it may be misspelt or misplaced.
    fn from_bytes_with_remarks(bytes: &[u8]) -> Result<(Self, Vec<String>), BodyError> {
        Ok((Self::from_bytes(bytes)?, Vec::new()))
    }

    /// Writes the body in its clean form.
    fn to_bytes(&self) -> Vec<u8>;
}

/// Why a body could not be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct BodyError {
    cause: String,
}

impl BodyError {
    /// An error with a cause that is fit to show to the sender.
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into() }
    }
}
