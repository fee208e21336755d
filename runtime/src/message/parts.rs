//! The bodies of a message, each read and written at most once.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::{Field, Message, Text, charset, syntax};
use crate::{Body, BodyError};

/// A body that has been read: a [`Body`], or a value of a [`BodyFormat`].
pub trait AnyBody: Any + Send + Sync {
    /// Its clean form.
    fn write(&self) -> Vec<u8>;

    /// A copy.
    fn duplicate(&self) -> Box<dyn AnyBody>;

    /// Its format, unless its Rust type tells that.
    fn format(&self) -> Option<&'static dyn BodyFormat> {
        None
    }
}

/// A kind of body that is known only at run time. Its address tells it from the others.
pub trait BodyFormat: Sync {
    /// Reads one.
    fn read(&'static self, bytes: &[u8]) -> Result<Box<dyn AnyBody>, BodyError>;
}

impl<B: Body> AnyBody for B {
    fn write(&self) -> Vec<u8> {
        self.to_bytes()
    }

    fn duplicate(&self) -> Box<dyn AnyBody> {
        Box::new(self.clone())
    }
}

type Reader = fn(&[u8]) -> Result<Box<dyn AnyBody>, BodyError>;

/// A kind of body, as a value.
#[derive(Clone, Copy)]
pub struct BodyType {
    media_types: &'static [&'static str],
    codec: Codec,
    is_dispensable: bool,
}

#[derive(Clone, Copy)]
enum Codec {
    Typed(fn() -> TypeId, Reader),
    Described(&'static dyn BodyFormat),
}

impl BodyType {
    /// The type `B`.
    pub const fn of<B: Body>() -> Self {
        let codec = Codec::Typed(TypeId::of::<B>, |bytes| Ok(Box::new(B::from_bytes(bytes)?)));
        Self { media_types: B::MEDIA_TYPES, codec, is_dispensable: false }
    }

    /// The bodies that `format` reads.
    pub fn described(media_types: &'static [&'static str], format: &'static dyn BodyFormat) -> Self {
        Self { media_types, codec: Codec::Described(format), is_dispensable: false }
    }

    /// The same, for a kind that a request can do without if it cannot be read.
    pub const fn dispensable(self) -> Self {
        Self { is_dispensable: true, ..self }
    }

    fn read(&self, bytes: &[u8]) -> Result<Box<dyn AnyBody>, BodyError> {
        match self.codec {
            Codec::Typed(_, read) => read(bytes),
            Codec::Described(format) => format.read(bytes),
        }
    }

    /// Whether the part has been read as a body of this kind.
    fn has_read(&self, part: &Part) -> bool {
        part.0.typed.get().is_some_and(|body| match self.codec {
            Codec::Typed(id, _) => (&**body as &dyn Any).type_id() == id(),
            Codec::Described(format) => body.format().is_some_and(|own| std::ptr::addr_eq(own, format)),
        })
    }

    pub(crate) fn marks(&self, part: &Part) -> bool {
        self.has(part.media_type())
    }

    pub(crate) fn has(&self, media_type: &str) -> bool {
        self.media_types.iter().any(|own| own.eq_ignore_ascii_case(media_type))
    }
}

/// One body of a message.
#[derive(Clone)]
pub struct Part(Arc<Content>);

struct Content {
    content_type: Text,
    /// Content-Disposition and the like, which travel with the part.
    fields: Vec<Field>,
    received: Bytes,
    typed: OnceLock<Box<dyn AnyBody>>,
    written: OnceLock<Bytes>,
}

impl Part {
    pub(super) fn received(content_type: Text, fields: Vec<Field>, received: Bytes) -> Self {
        Self(Arc::new(Content { content_type, fields, received, typed: OnceLock::new(), written: OnceLock::new() }))
    }

    fn typed(kind: &BodyType, body: Box<dyn AnyBody>, fields: Vec<Field>) -> Self {
        let content_type = kind.media_types.first().copied().unwrap_or("application/octet-stream");
        let part = Self::received(content_type.into(), fields, Bytes::new());
        let _ = part.0.typed.set(body);
        part
    }

    /// The media type, without parameters.
    pub fn media_type(&self) -> &str {
        syntax::bare(&self.0.content_type)
    }

    /// The content: as it arrived, or in its clean form once it has been read as a typed body.
    pub fn bytes(&self) -> &[u8] {
        match self.0.typed.get() {
            Some(body) => self
                .0
                .written
                .get_or_init(|| charset::relabel(self.media_type(), body.write().into()).into_owned().into()),
            None => &self.0.received,
        }
    }

    /// A typed body is written afresh, so the parameters that it came with, such as a charset, no longer hold.
    pub(super) fn content_type(&self) -> Cow<'_, str> {
        match self.0.typed.get() {
            Some(_) => charset::content_type(self.media_type(), self.bytes()),
            None => Cow::Borrowed(&self.0.content_type),
        }
    }

    pub(super) fn has_same_content(&self, other: &Self) -> bool {
        // Only one of two received parts may have been read, and so be in its clean form.
        !self.0.received.is_empty() && self.0.received == other.0.received || self.bytes() == other.bytes()
    }

    pub(super) fn fields(&self) -> &[Field] {
        &self.0.fields
    }

    pub(crate) fn is(&self, media_type: &str) -> bool {
        self.media_type().eq_ignore_ascii_case(media_type)
    }

    /// A copy of the bytes, which keeps neither a typed body nor the rest of a received message in memory.
    pub(crate) fn detached(&self) -> Self {
        Self::received(Text::copy_of(&self.content_type()), self.0.fields.clone(), Bytes::copy_from_slice(self.bytes()))
    }

    fn value(&self) -> Option<&dyn Any> {
        self.0.typed.get().map(|body| &**body as &dyn Any)
    }

    pub(super) fn read(&self, kind: &BodyType) -> Result<(), BodyError> {
        if self.0.typed.get().is_none() {
            let _ = self.0.typed.set(kind.read(&charset::to_utf8(&self.0.content_type, &self.0.received)?)?);
        }
        Ok(())
    }

    /// The typed body for changing, copied first if another message shares it.
    fn value_mut(&mut self) -> Option<&mut dyn Any> {
        if Arc::get_mut(&mut self.0).is_none() {
            let copy = Self::received(self.0.content_type.clone(), self.0.fields.clone(), Bytes::new());
            let _ = copy.0.typed.set(self.0.typed.get()?.duplicate());
            *self = copy;
        }
        let content = Arc::get_mut(&mut self.0)?;
        content.written.take();
        content.typed.get_mut().map(|body| &mut **body as &mut dyn Any)
    }
}

impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Part").field(&self.media_type()).finish()
    }
}

impl Message {
    /// The bodies, in order. A multipart body gives its parts.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The body of this type, if there is one and it can be read.
    pub fn body<B: Body>(&self) -> Option<&B> {
        self.body_of(&BodyType::of::<B>())
    }

    #[doc(hidden)]
    pub fn body_mut<B: Body>(&mut self) -> &mut B {
        self.body_mut_of(&BodyType::of::<B>(), B::default)
    }

    #[doc(hidden)]
    pub fn set_body<B: Body>(&mut self, body: B) {
        self.set_body_of(&BodyType::of::<B>(), body);
    }

    #[doc(hidden)]
    pub fn remove_body<B: Body>(&mut self) {
        self.remove_body_of(&BodyType::of::<B>());
    }

    #[doc(hidden)]
    pub fn copy_body<B: Body>(&mut self, from: &Message) {
        self.copy_body_of(&BodyType::of::<B>(), from);
    }

    #[doc(hidden)]
    pub fn body_of<B: AnyBody>(&self, kind: &BodyType) -> Option<&B> {
        let part = &self.parts[self.position(kind)?];
        part.read(kind).ok()?;
        part.value().filter(|_| kind.has_read(part))?.downcast_ref()
    }

    #[doc(hidden)]
    pub fn body_mut_of<B: AnyBody>(&mut self, kind: &BodyType, empty: impl FnOnce() -> B) -> &mut B {
        if self.body_of::<B>(kind).is_none() {
            self.set_body_of(kind, empty());
        }
        let part = self.position(kind).and_then(|index| self.parts[index].value_mut());
        part.and_then(|body| body.downcast_mut()).expect("the body was found or set above")
    }

    #[doc(hidden)]
    pub fn set_body_of(&mut self, kind: &BodyType, body: impl AnyBody) {
        let fields = self.position(kind).map(|index| self.parts[index].0.fields.clone());
        self.place(kind, Part::typed(kind, Box::new(body), fields.unwrap_or_default()));
    }

    #[doc(hidden)]
    pub fn remove_body_of(&mut self, kind: &BodyType) {
        self.parts.retain(|part| !kind.marks(part));
    }

    #[doc(hidden)]
    pub fn copy_body_of(&mut self, kind: &BodyType, from: &Message) {
        if let Some(index) = from.position(kind) {
            self.place(kind, from.parts[index].clone());
        }
    }

    #[doc(hidden)]
    pub fn copy_bodies(&mut self, from: &Message) {
        self.parts.retain(|own| !from.parts.iter().any(|part| part.is(own.media_type())));
        self.parts.extend(from.parts.iter().cloned());
    }

    fn position(&self, kind: &BodyType) -> Option<usize> {
        let first = |test: fn(&BodyType, &Part) -> bool| self.parts.iter().position(|part| test(kind, part));
        first(BodyType::has_read).or_else(|| first(BodyType::marks))
    }

    fn place(&mut self, kind: &BodyType, part: Part) {
        match self.position(kind) {
            Some(index) => self.parts[index] = part,
            None => self.parts.push(part),
        }
    }

    pub(crate) fn sdp(&self) -> Option<&Part> {
        self.parts.iter().find(|part| part.is("application/sdp"))
    }

    /// Turns back into bytes any body that another service has typed in its own way.
    pub(crate) fn untype_foreign_bodies(&mut self, kinds: &[BodyType]) {
        for part in &mut self.parts {
            if part.value().is_some() && !kinds.iter().any(|kind| kind.has_read(part)) {
                *part = part.detached();
            }
        }
    }

    /// Reads the bodies of these types. An error gives the index of the part at fault, and the cause.
    pub(crate) fn read_bodies(&self, kinds: &[BodyType]) -> Result<(), (usize, String)> {
        for (index, part) in self.parts.iter().enumerate() {
            let media_type = part.media_type();
            let is_marked = |kind: &&BodyType| kind.media_types.iter().any(|own| own.eq_ignore_ascii_case(media_type));
            let Some(kind) = kinds.iter().find(is_marked) else { continue };
            if self.parts[..index].iter().any(|earlier| kind.marks(earlier)) {
                return Err((index, format!("there is more than one {media_type} body")));
            }
            part.read(kind).map_err(|error| (index, format!("the {media_type} body cannot be read: {error}")))?;
        }
        Ok(())
    }

    /// Drops each dispensable kind that cannot be read, unless such bodies are all that the message has to say.
    pub(crate) fn drop_dispensable_bodies(&mut self, kinds: &[BodyType]) {
        if !kinds.iter().any(|kind| !kind.is_dispensable && self.parts.iter().any(|part| kind.marks(part))) {
            return;
        }
        for kind in kinds.iter().filter(|kind| kind.is_dispensable) {
            if let Err((index, _)) = self.read_bodies(std::slice::from_ref(kind)) {
                let media_type = self.parts[index].media_type();
                tracing::warn!(call_id = self.call_id(), media_type, "dropped an unreadable body");
                self.remove_body_of(kind);
            }
        }
    }

    /// Reads the bodies of these types in a message that cannot be refused.
    pub(crate) fn drop_unreadable_bodies(&mut self, kinds: &[BodyType]) {
        self.untype_foreign_bodies(kinds);
        while let Err((index, _)) = self.read_bodies(kinds) {
            // The cause may quote the body, so it stays out of the log.
            let part = self.parts.remove(index);
            tracing::warn!(call_id = self.call_id(), media_type = part.media_type(), "dropped an unreadable body");
        }
    }
}
