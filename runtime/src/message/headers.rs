//! Reading and changing header fields.

use std::time::Duration;

use super::syntax::{self, long_name};
use super::{Field, Message, Text};
use crate::Uri;

/// What a header can be set to.
pub trait HeaderValue {
    /// Gives the text of each field that the value makes.
    fn each_field(&self, add: &mut dyn FnMut(&str));
}

impl HeaderValue for str {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        add(self);
    }
}

impl HeaderValue for String {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        add(self);
    }
}

impl HeaderValue for Uri {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        add(&["<", self.as_str(), ">"].concat());
    }
}

impl HeaderValue for i64 {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        add(&self.max(&0).to_string());
    }
}

impl HeaderValue for Duration {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        add(&self.as_secs().min(u32::MAX.into()).to_string());
    }
}

impl<T: HeaderValue> HeaderValue for [T] {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        self.iter().for_each(|item| item.each_field(add));
    }
}

impl<T: HeaderValue, const N: usize> HeaderValue for [T; N] {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        self.as_slice().each_field(add);
    }
}

impl<T: HeaderValue> HeaderValue for Vec<T> {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        self.as_slice().each_field(add);
    }
}

impl<T: HeaderValue + ?Sized> HeaderValue for &T {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        (**self).each_field(add);
    }
}

/// Names match in any case and in their compact forms.
impl Message {
    /// The name and value of each header field, in order, less Content-Type and Content-Length.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.fields.iter().map(|field| (&*field.name, &*field.value))
    }

    /// The value of the first field with this name.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.field(name).map(|field| &*field.value)
    }

    /// Whether some field has this name.
    pub fn has_header(&self, name: &str) -> bool {
        self.field(name).is_some()
    }

    /// The URIs in a header such as Contact or P-Asserted-Identity.
    pub fn uris(&self, name: &str) -> Vec<Uri> {
        self.values(name).filter_map(|value| syntax::address(value).parse().ok()).collect()
    }

    /// The numbers NNN in Warning values of the form `399 HOST "NNN text"`.
    pub fn warning_codes(&self) -> Vec<i64> {
        let code = |value: &str| {
            let (_, text) = value.strip_prefix("399 ")?.split_once('"')?;
            syntax::number(text.split([' ', '"']).next().filter(|digits| digits.len() == 3)?)
        };
        self.values("Warning").filter_map(code).collect()
    }

    #[doc(hidden)]
    pub fn text(&self, name: &str) -> Option<String> {
        self.header(name).map(str::to_owned)
    }

    #[doc(hidden)]
    pub fn texts(&self, name: &str) -> Vec<String> {
        self.fields_named(name).map(|field| field.value.to_string()).collect()
    }

    #[doc(hidden)]
    pub fn number(&self, name: &str) -> Option<i64> {
        // Retry-After may have a comment after its number.
        syntax::number(self.header(name)?.split([';', '(']).next()?.trim_ascii())
    }

    #[doc(hidden)]
    pub fn token(&self, name: &str) -> Option<String> {
        self.values(name).next().map(|value| syntax::bare(value).to_owned())
    }

    #[doc(hidden)]
    pub fn tokens(&self, name: &str) -> Vec<String> {
        // Privacy alone separates its values with semicolons (RFC 3323).
        let most = if name.eq_ignore_ascii_case("Privacy") { usize::MAX } else { 1 };
        self.values(name).flat_map(|value| syntax::split(value, b';').take(most)).map(str::to_owned).collect()
    }

    #[doc(hidden)]
    pub fn uri(&self, name: &str) -> Option<Uri> {
        self.values(name).find_map(|value| syntax::address(value).parse().ok())
    }

    #[doc(hidden)]
    pub fn parameter(&self, name: &str, parameter: &str) -> Vec<String> {
        let mut found = Vec::new();
        for value in self.values(name).filter_map(|value| syntax::parameter(value, parameter)).map(syntax::unquote) {
            if parameter.starts_with('+') {
                found.extend(value.split(',').map(|item| syntax::percent_decode(item.trim_ascii())));
            } else {
                found.push(value.into_owned());
            }
        }
        found
    }

    #[doc(hidden)]
    pub fn set_header(&mut self, name: &'static str, value: impl HeaderValue) {
        self.remove_header(name);
        self.add_header(name, value);
    }

    #[doc(hidden)]
    pub fn add_header(&mut self, name: &'static str, value: impl HeaderValue) {
        value.each_field(&mut |text| self.push(long_name(name), Text::copy_of(syntax::one_line(text).trim_ascii())));
    }

    #[doc(hidden)]
    pub fn remove_header(&mut self, name: &str) {
        let name = long_name(name);
        self.fields.retain(|field| !field.is(name));
    }

    #[doc(hidden)]
    pub fn copy_header(&mut self, from: &Message, name: &'static str) {
        self.remove_header(name);
        self.fields.extend(from.fields_named(name).map(|field| Field::new(long_name(name), field.value.clone())));
    }

    #[doc(hidden)]
    pub fn set_parameter(&mut self, name: &str, parameter: &str, value: Option<&str>) {
        match value {
            Some(value) => self.set_parameter_values(name, parameter, &[value]),
            None => self.write_parameter(name, parameter, ""),
        }
    }

    #[doc(hidden)]
    pub fn set_parameter_values(&mut self, name: &str, parameter: &str, values: &[impl AsRef<str>]) {
        let is_feature = parameter.starts_with('+');
        let encoded =
            |value: &str| if is_feature { syntax::percent_encode(value).to_string() } else { value.to_owned() };
        let value = values.iter().map(|value| encoded(value.as_ref())).collect::<Vec<_>>().join(",");
        let written = if !is_feature && syntax::is_token(&value) { value } else { syntax::quote(&value) };
        self.write_parameter(name, parameter, &written);
    }

    fn write_parameter(&mut self, name: &str, parameter: &str, written: &str) {
        let name = long_name(name);
        let Some(field) = self.fields.iter_mut().rfind(|field| field.is(name)) else { return };
        let mut values: Vec<_> = syntax::split(&field.value, b',').collect();
        let last = syntax::with_parameter(values.pop().unwrap_or_default(), parameter, written);
        values.push(&last);
        field.value = values.join(", ").into();
    }

    pub(crate) fn field(&self, name: &str) -> Option<&Field> {
        let name = long_name(name);
        self.fields.iter().find(|field| field.is(name))
    }

    pub(crate) fn fields_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Field> {
        let name = long_name(name);
        self.fields.iter().filter(move |field| field.is(name))
    }

    /// The comma-separated values of all the fields with this name.
    pub(crate) fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.fields_named(name).flat_map(|field| syntax::split(&field.value, b',')).filter(|value| !value.is_empty())
    }

    pub(crate) fn lists(&self, name: &str, token: &str) -> bool {
        self.values(name).any(|value| syntax::bare(value).eq_ignore_ascii_case(token))
    }

    pub(crate) fn supports(&self, extension: &str) -> bool {
        self.lists("Supported", extension) || self.lists("Require", extension)
    }

    /// Makes Require list the extension, or not.
    pub(crate) fn require(&mut self, extension: &'static str, required: bool) {
        if required && !self.lists("Require", extension) {
            self.push("Require", extension);
        } else if !required && self.lists("Require", extension) {
            let mut others = self.tokens("Require");
            others.retain(|other| !other.eq_ignore_ascii_case(extension));
            self.set_header("Require", others);
        }
    }

    /// Adds a field whose value is known to be one line.
    pub(crate) fn push(&mut self, name: &'static str, value: impl Into<Text>) {
        self.fields.push(Field::new(name, value));
    }

    /// Changes the first field with this name where it stands, or adds one.
    pub(crate) fn put(&mut self, name: &'static str, value: impl Into<Text>) {
        match self.fields.iter_mut().find(|field| field.is(name)) {
            Some(field) => field.value = value.into(),
            None => self.push(name, value),
        }
    }
}
