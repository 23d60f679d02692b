//! Reads a field's declaration, and makes from it the check, the directive and the line in the description.

use heck::ToLowerCamelCase;
use proc_macro2::TokenStream as Tokens;
use quote::{format_ident, quote};
use syn::parse::ParseStream;
use syn::{Attribute, Error, Expr, FnArg, Ident, ImplItemFn, PatType, Token, Type, parse_quote};

use crate::field::{name_of, type_arguments};

const HOW_TO_DECLARE: &str = "a field declares exactly one rule: `#[guard(Policy, Ability)]`, `#[guard(signed_in)]`, \
    `#[guard(any_credential)]`, `#[guard(anyone)]`, `#[guard(inherited)]`, \
    or a parameter `#[guard(on = id)] name: Authorized<Policy, Ability>`";

pub enum Rule {
    Anyone,
    SignedIn,
    AnyCredential,
    Inherited,
    Operator(Ident),
    Read { resource: Ident, ability: Ident, on_result: bool },
    Write { resource: String, ability: Ident, proof: Box<PatType>, target: Box<Expr> },
}

impl Rule {
    /// Removes the declaration from `method`.
    pub fn take(method: &mut ImplItemFn) -> syn::Result<Self> {
        let mut rules = Vec::new();
        for declaration in method.attrs.extract_if(.., |attribute| is_guard(attribute)) {
            rules.push(declaration.parse_args_with(Self::parse_read)?);
        }
        for input in std::mem::take(&mut method.sig.inputs) {
            match input {
                FnArg::Typed(proof) if proof.attrs.iter().any(is_guard) => rules.push(Self::parse_write(proof)?),
                other => method.sig.inputs.push(other),
            }
        }
        let [rule] = rules.try_into().map_err(|_| Error::new_spanned(&method.sig.ident, HOW_TO_DECLARE))?;
        Ok(rule)
    }

    fn parse_read(input: ParseStream) -> syn::Result<Self> {
        let resource: Ident = input.parse()?;
        if input.is_empty() {
            return match resource.to_string().as_str() {
                "anyone" => Ok(Self::Anyone),
                "signed_in" => Ok(Self::SignedIn),
                "any_credential" => Ok(Self::AnyCredential),
                "inherited" => Ok(Self::Inherited),
                _ => Err(Error::new_spanned(resource, HOW_TO_DECLARE)),
            };
        }
        if resource == "operator" {
            input.parse::<Token![=]>()?;
            return input.parse().map(Self::Operator);
        }
        input.parse::<Token![,]>()?;
        let ability = input.parse()?;
        let on_result = input.parse::<Option<Token![,]>>()?.is_some();
        if on_result && !matches!(parse_target(input)?, Expr::Path(target) if target.path.is_ident("result")) {
            return Err(input.error("a read is judged on `self`, or with `on = result` on what it returns"));
        }
        Ok(Self::Read { resource, ability, on_result })
    }

    fn parse_write(mut proof: PatType) -> syn::Result<Self> {
        let attributes = std::mem::take(&mut proof.attrs);
        let names: Vec<Ident> = type_arguments(&proof.ty, "Authorized").filter_map(name_of).cloned().collect();
        let ([declaration], [policy, ability, ..]) = (&attributes[..], &names[..]) else {
            return Err(Error::new_spanned(&proof, HOW_TO_DECLARE));
        };
        Ok(Self::Write {
            resource: policy.to_string().trim_end_matches("Policy").to_owned(),
            ability: ability.clone(),
            target: Box::new(declaration.parse_args_with(parse_target)?),
            proof: Box::new(proof),
        })
    }

    /// The directive, and a line for the description, since introspection does not show applied directives.
    pub fn attributes(&self) -> Vec<Attribute> {
        let (ability, on, line) = match self {
            Self::Anyone => ("anyone".into(), quote!(None), "anyone".into()),
            Self::SignedIn => {
                ("signedIn".into(), quote!(None), "anyone who is signed in to their whole account".into())
            }
            Self::AnyCredential => ("anyCredential".into(), quote!(None), "any session or API token".into()),
            Self::Inherited => ("inherited".into(), quote!(None), "whoever was given this object".into()),
            Self::Operator(capability) => describe("operator", capability),
            Self::Read { resource, ability, .. } => describe(&resource.to_string(), ability),
            Self::Write { resource, ability, .. } => describe(resource, ability),
        };
        let line = format!("Access: {line}.");
        vec![
            parse_quote!(#[doc = ""]),
            parse_quote!(#[doc = #line]),
            parse_quote!(#[graphql(directive = crate::graphql::guard::guard::apply(#ability.into(), #on))]),
        ]
    }

    /// Statements that run before the method's body, and leave by `?` when the rule is not met.
    pub fn check(&self, ctx: &Ident) -> Tokens {
        match self {
            Self::Anyone | Self::Inherited | Self::Read { on_result: true, .. } => Tokens::new(),
            Self::Operator(capability) => {
                quote!(crate::admin::api::operator(#ctx).require(crate::access::operator::Capability::#capability)?;)
            }
            Self::SignedIn => quote!(crate::graphql::guard::signed_in(#ctx)?;),
            Self::AnyCredential => quote!(crate::graphql::guard::any_credential(#ctx)?;),
            Self::Read { resource, ability, .. } => require(resource, ability, &parse_quote!(self)),
            Self::Write { proof, target, .. } => {
                quote!(let #proof = crate::graphql::guard::authorize(#ctx, #target).await?;)
            }
        }
    }

    /// Statements that judge the `value` that the method returned.
    pub fn check_result(&self) -> Tokens {
        match self {
            Self::Read { resource, ability, on_result: true } => require(resource, ability, &parse_quote!(value)),
            _ => Tokens::new(),
        }
    }
}

fn is_guard(attribute: &Attribute) -> bool {
    attribute.path().is_ident("guard")
}

fn parse_target(input: ParseStream) -> syn::Result<Expr> {
    if input.parse::<Ident>()? != "on" {
        return Err(input.error("expected `on = …`"));
    }
    input.parse::<Token![=]>()?;
    input.parse()
}

fn describe(resource: &str, ability: &Ident) -> (String, Tokens, String) {
    let (resource, ability) = (resource.to_lower_camel_case(), ability.to_string().to_lower_camel_case());
    let line = format!("`{ability}` on `{resource}`");
    (ability, quote!(Some(#resource.into())), line)
}

fn require(resource: &Ident, ability: &Ident, object: &Expr) -> Tokens {
    let policy = format_ident!("{resource}Policy");
    let policy: Type = parse_quote!(crate::access::#policy);
    quote!(<#policy as crate::access::Policy>::require(&#object.0, crate::access::Ability::#ability)?;)
}
