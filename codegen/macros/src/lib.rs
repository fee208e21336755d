//! Generates a spec's services where a macro is called.

use std::path::PathBuf;

use proc_macro::TokenStream;
use quote::quote;
use shall_codegen::Modules;

/// Expands to one `pub mod` for each service of a spec folder, whose path starts at the package's own folder.
///
/// The package needs `shall-runtime` and `serde` as dependencies. It is rebuilt when a spec file changes or goes. A macro
/// cannot watch a folder, so a new file is noticed only with the next such change; `shall_codegen::build` notices it at once.
///
/// ```text
/// shall_macros::spec!("spec");
/// ```
#[proc_macro]
pub fn spec(folder: TokenStream) -> TokenStream {
    let folder = syn::parse_macro_input!(folder as syn::LitStr);
    expand(&folder.value()).unwrap_or_else(|report| {
        let message = format!("the spec cannot be generated\n\n{}", report.trim_end());
        syn::Error::new(folder.span(), message).into_compile_error().into()
    })
}

fn expand(folder: &str) -> Result<TokenStream, String> {
    let package = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").ok_or("CARGO_MANIFEST_DIR is not set")?);
    let modules = Modules::generate(&package.join(folder))?;
    // Including a file is what makes the compiler watch it.
    let files = modules.files.iter().map(|file| file.to_string_lossy());
    let mut code = TokenStream::from(quote!(#(const _: &[u8] = include_bytes!(#files);)*));
    for text in modules.by_name.values() {
        code.extend(text.parse::<TokenStream>().map_err(|error| error.to_string())?);
    }
    Ok(code)
}
