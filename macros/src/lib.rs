//! The attributes that give every GraphQL field of Pageward its rule. Internal: it has no stable API.

mod field;
mod rule;
#[cfg(test)]
mod tests;

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::quote;
use syn::{ImplItem, ItemImpl, ItemStruct, parse_macro_input};

use rule::Rule;

/// Makes an `impl` block a GraphQL object. Each method is a field, and declares exactly one rule:
///
/// | Declaration | Meaning |
/// |---|---|
/// | `#[guard(Page, Share)]` | `PagePolicy` must allow `Ability::Share` on `self.0` |
/// | `#[guard(Page, View, on = result)]` | the same, on the object that the method returns |
/// | `#[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Delete>` | a write: this parameter is the proof |
/// | `#[guard(signed_in)]` | a session for the whole account |
/// | `#[guard(any_credential)]` | also an API token, or a session from single sign-on |
/// | `#[guard(operator = Workspaces)]` | in the operators' API, that capability |
/// | `#[guard(anyone)]` | what it says |
/// | `#[guard(inherited)]` | whoever passed the rule of the field that returned this object |
///
/// A method that returns `Result<T>` or an `Option` is a nullable field, which is null with an error at its path when
/// it fails. `Required<T>` is a `Result` that stays non-null. A `Paging` parameter stands for the four connection
/// arguments.
#[proc_macro_attribute]
pub fn guarded(arguments: TokenStream, item: TokenStream) -> TokenStream {
    object(arguments.into(), parse_macro_input!(item)).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Makes a struct a GraphQL object that only carries values, such as a payload. All its fields are `inherited`.
#[proc_macro_attribute]
pub fn carrier(_: TokenStream, item: TokenStream) -> TokenStream {
    let mut item = parse_macro_input!(item as ItemStruct);
    for field in &mut item.fields {
        field.attrs.extend(Rule::Inherited.attributes());
    }
    quote!(#[derive(::async_graphql::SimpleObject)] #item).into()
}

fn object(arguments: Tokens, mut block: ItemImpl) -> syn::Result<Tokens> {
    for item in &mut block.items {
        if let ImplItem::Fn(method) = item {
            field::guard(method)?;
        }
    }
    Ok(quote!(#[::async_graphql::Object(#arguments)] #block))
}
