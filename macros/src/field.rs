//! Rewrites one method into a resolver that checks its rule first.

use proc_macro2::TokenStream as Tokens;
use quote::{format_ident, quote};
use syn::{Error, FnArg, GenericArgument, Ident, ImplItemFn, Pat, PathArguments, ReturnType, Type, parse_quote};

use crate::rule::Rule;

/// Types whose values count against the size of the response.
const WEIGHED: [&str; 3] = ["str", "String", "Json"];

pub fn guard(method: &mut ImplItemFn) -> syn::Result<()> {
    let rule = Rule::take(method)?;
    method.attrs.extend(rule.attributes());
    let ReturnType::Type(_, declared) = method.sig.output.clone() else {
        return Err(Error::new_spanned(&method.sig, "a field returns a value"));
    };
    let shape = Shape::of(&declared);
    let ctx = context_parameter(method);
    let paging = expand_paging(method);
    describe_input(method);

    let (check, check_result, body) = (rule.check(&ctx), rule.check_result(), &method.block);
    let is_async = method.sig.asyncness.is_some();
    let run = |code: Tokens, output: Tokens| match is_async {
        true => quote!({ let output: #output = async #code.await; output }),
        false => quote!((|| -> #output #code)()),
    };
    let call = run(quote!(#body), quote!(#declared));
    let unwrap = shape.is_fallible.then(|| quote!(?));
    let weigh = name_of(shape.value)
        .is_some_and(|name| WEIGHED.iter().any(|weighed| name == weighed))
        .then(|| quote!(crate::graphql::budget::spend_on(#ctx, &value)?;));
    let lift = (shape.is_nullable && !shape.is_optional).then(|| quote!(let value = Some(value);));
    let steps = quote!({ #check #paging let value = #call #unwrap; #check_result #weigh #lift Ok(value) });

    let value = shape.value;
    let (output, carried, finish) = match shape.is_nullable {
        // The one shape in which async-graphql nulls the field that failed, and not its parent.
        true => (quote!(Option<::async_graphql::Result<#value>>), quote!(Option<#value>), quote!(.transpose())),
        false => (quote!(::async_graphql::Result<#value>), quote!(#value), quote!()),
    };
    let carried = quote!(crate::error::Result<#carried>);
    // Boxed, because an object's cheapest field would otherwise be as large a future as its dearest.
    let outcome = if is_async { quote!(Box::pin(async move #steps).await) } else { run(steps, carried.clone()) };
    method.block = parse_quote!({
        let outcome: #carried = #outcome;
        outcome.map_err(crate::graphql::errors::to_field_error) #finish
    });
    method.sig.output = parse_quote!(-> #output);
    method.attrs.push(parse_quote!(#[allow(clippy::redundant_closure_call, clippy::too_many_arguments)]));
    if method.sig.ident == "id" {
        // The `Node` interface awaits it.
        method.sig.asyncness = Some(parse_quote!(async));
        method.vis = parse_quote!(pub);
    }
    Ok(())
}

/// What a method's return type says about its field.
struct Shape<'a> {
    value: &'a Type,
    is_fallible: bool,
    is_optional: bool,
    is_nullable: bool,
}

impl<'a> Shape<'a> {
    fn of(declared: &'a Type) -> Self {
        let required = type_arguments(declared, "Required").next();
        let result = type_arguments(declared, "Result").next();
        let success = required.or(result).unwrap_or(declared);
        let optional = type_arguments(success, "Option").next();
        Self {
            value: optional.unwrap_or(success),
            is_fallible: required.or(result).is_some(),
            is_optional: optional.is_some(),
            is_nullable: result.or(optional).is_some(),
        }
    }
}

/// The name of the method's `Context` parameter, which is added if it has none.
fn context_parameter(method: &mut ImplItemFn) -> Ident {
    if let Some(name) = method.sig.inputs.iter().find_map(|input| parameter_of_type(input, "Context")) {
        return name.clone();
    }
    let name = format_ident!("_ctx");
    method.sig.inputs.insert(1, parse_quote!(#name: &::async_graphql::Context<'_>));
    name
}

/// Replaces a `Paging` parameter with the connection arguments, and returns the statement that builds it from them.
fn expand_paging(method: &mut ImplItemFn) -> Tokens {
    let mut statement = Tokens::new();
    for input in std::mem::take(&mut method.sig.inputs) {
        let Some(name) = parameter_of_type(&input, "Paging") else {
            method.sig.inputs.push(input);
            continue;
        };
        statement = quote!(let #name = Paging { first, after, last, before };);
        method.sig.inputs.extend::<[FnArg; 4]>([
            parse_quote!(#[graphql(desc = "How many from the start, up to 100.")] first: Option<i64>),
            parse_quote!(#[graphql(desc = "Only those after this cursor.")] after: Option<String>),
            parse_quote!(#[graphql(desc = "How many from the end, up to 100.")] last: Option<i64>),
            parse_quote!(#[graphql(desc = "Only those before this cursor.")] before: Option<String>),
        ]);
    }
    statement
}

/// Every mutation takes one `input`, whose type has the real description.
fn describe_input(method: &mut ImplItemFn) {
    for input in &mut method.sig.inputs {
        if let FnArg::Typed(input) = input
            && matches!(&*input.pat, Pat::Ident(name) if name.ident == "input")
        {
            input.attrs.push(parse_quote!(#[graphql(desc = "The mutation's arguments.")]));
        }
    }
}

fn parameter_of_type<'a>(input: &'a FnArg, type_name: &str) -> Option<&'a Ident> {
    let FnArg::Typed(input) = input else { return None };
    let Pat::Ident(pattern) = &*input.pat else { return None };
    (name_of(&input.ty)? == type_name).then_some(&pattern.ident)
}

/// The last segment of a type's path, looking through references.
pub fn name_of(ty: &Type) -> Option<&Ident> {
    match ty {
        Type::Path(path) => path.path.segments.last().map(|segment| &segment.ident),
        Type::Reference(reference) => name_of(&reference.elem),
        _ => None,
    }
}

/// `A` and `B`, if `ty` is `wrapper<A, B>`.
pub fn type_arguments<'a>(ty: &'a Type, wrapper: &str) -> impl Iterator<Item = &'a Type> {
    let segment = match ty {
        Type::Path(path) => path.path.segments.last().filter(|segment| segment.ident == wrapper),
        _ => None,
    };
    let arguments = segment.and_then(|segment| match &segment.arguments {
        PathArguments::AngleBracketed(arguments) => Some(&arguments.args),
        _ => None,
    });
    arguments.into_iter().flatten().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}
