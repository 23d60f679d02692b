use proc_macro2::TokenStream as Tokens;
use quote::quote;
use syn::parse_quote;

fn expand(method: Tokens) -> Result<String, String> {
    let expanded = crate::object(Tokens::new(), parse_quote!(impl Page { #method }));
    expanded.map(|code| code.to_string().replace(' ', "")).map_err(|error| error.to_string())
}

#[test]
fn a_field_compiles_only_with_exactly_one_known_rule() {
    for declaration in [quote!(), quote!(#[guard(anyone)] #[guard(Page, View)]), quote!(#[guard(everybody)])] {
        let error = expand(quote!(#declaration fn title(&self) -> &str { "" })).unwrap_err();
        assert!(error.contains("exactly one rule"), "{error}");
    }
}

#[test]
fn a_read_rule_yields_the_check_the_directive_and_the_description() {
    let code = expand(quote!(
        #[guard(Page, Share)]
        fn title(&self) -> &str {
            ""
        }
    ))
    .unwrap();

    assert!(code.contains("PagePolicyascrate::access::Policy>::require(&self.0,crate::access::Ability::Share)?"));
    assert!(code.contains(r#"apply("share".into(),Some("page".into()))"#));
    assert!(code.contains("Access:`share`on`page`."));
}

#[test]
fn a_write_is_declared_by_the_type_of_its_proof() {
    let code = expand(quote! {
        async fn trash(&self, id: Id, #[guard(on = id)] page: Authorized<PagePolicy, can::Delete>) -> Result<Id> {}
    })
    .unwrap();

    assert!(code.contains("letpage:Authorized<PagePolicy,can::Delete>=crate::graphql::guard::authorize(_ctx,id)"));
    assert!(code.contains(r#"apply("delete".into(),Some("page".into()))"#));
}
