//! The parts of the console's forms.

use maud::{Markup, html};

use crate::access::Id;
use crate::admin::visit::{FORM_TOKEN, Visit};
use crate::error::Result;

/// With more, an ID is typed and not chosen.
const MAX_CHOICES: usize = 200;

pub fn post(visit: &Visit, path: &str, fields: Markup) -> Markup {
    html! {
        form method="post" action={ "/admin" (path) } {
            @if let Some(token) = &visit.form_token { (hidden(FORM_TOKEN, token)) }
            (fields)
        }
    }
}

pub fn hidden(name: &str, value: impl ToString) -> Markup {
    html! { input type="hidden" name=(name) value=(value.to_string()); }
}

pub fn field(label: &str, control: Markup) -> Markup {
    html! { label { span { (label) } (control) } }
}

/// Each choice is a value and its name.
pub fn select<V: AsRef<str>, N: AsRef<str>>(
    name: &str,
    chosen: &str,
    choices: impl IntoIterator<Item = (V, N)>,
) -> Markup {
    html! {
        select name=(name) aria-label=(name) {
            @for (value, name) in choices { option value=(value.as_ref()) selected[value.as_ref() == chosen] { (name.as_ref()) } }
        }
    }
}

/// What a change to one's own account asks for.
pub fn proof(visit: &Visit) -> Markup {
    html! {
        (field("Your password", html! { input type="password" name="password" required autocomplete="current-password"; }))
        @if visit.operator.totp_confirmed_at.is_some() { (code()) }
    }
}

pub fn code() -> Markup {
    field("Code from your app", html! { input name="code" inputmode="numeric" required autocomplete="one-time-code"; })
}

pub struct Workspaces(Vec<(Id, String)>);

impl Workspaces {
    pub async fn of(visit: &Visit) -> Result<Self> {
        visit.operator.workspace_names(MAX_CHOICES as u64 + 1).await.map(Self)
    }

    /// `blank` says what choosing none means.
    pub fn choice(&self, name: &str, chosen: &str, blank: &str) -> Markup {
        if self.0.len() > MAX_CHOICES {
            return html! { input name=(name) value=(chosen) aria-label="Workspace ID" placeholder={ "Workspace ID. " (blank) }; };
        }
        // Two can have one name.
        let named = |(id, name): &(Id, String)| match self.0.iter().filter(|other| other.1 == *name).count() {
            1 => (id.to_string(), name.clone()),
            _ => (id.to_string(), format!("{name} ({id})")),
        };
        select(name, chosen, [(String::new(), blank.to_owned())].into_iter().chain(self.0.iter().map(named)))
    }

    pub fn filter(&self, visit: &Visit) -> Markup {
        let blank = if visit.operator.workspaces.is_some() { "Your workspaces" } else { "All workspaces" };
        self.choice("workspace", visit.text("workspace"), blank)
    }
}
