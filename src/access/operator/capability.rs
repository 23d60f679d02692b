//! What each role of operator may do.

use pageward_entity::operator::OperatorRole::{Admin, Dpo, Editor, SuperAdmin, Viewer};

use super::Operator;
use crate::error::{Code, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capability {
    OwnAccount,
    Dashboards,
    /// To find them.
    Users,
    /// To suspend them, and end their sessions.
    ManageUsers,
    /// To export a user's data, or erase them.
    DataRights,
    Workspaces,
    Activity,
    Audit,
    Jobs,
    /// The jobs that belong to no workspace.
    Errands,
    /// To see which there are.
    Runbooks,
    Reindex,
    /// The runbooks that lose nothing.
    Maintain,
    /// The runbooks that purge.
    Purge,
    Settings,
    /// To say how long things are kept.
    Retention,
    StarterTemplates,
    ServerKey,
    Operators,
}

impl Capability {
    /// Whether it reaches every workspace, and so is not for an operator who has a list.
    fn is_for_all(self) -> bool {
        matches!(
            self,
            Self::Errands
                | Self::Settings
                | Self::Retention
                | Self::StarterTemplates
                | Self::ServerKey
                | Self::Operators
        )
    }

    /// As errors and `@guard` spell it.
    pub fn name(self) -> String {
        let name = format!("{self:?}");
        name[..1].to_lowercase() + &name[1..]
    }
}

impl Operator {
    pub fn may(&self, capability: Capability) -> bool {
        self.has_role_for(capability) && (self.workspaces.is_none() || !capability.is_for_all())
    }

    pub fn require(&self, capability: Capability) -> Result<()> {
        let message = match self.has_role_for(capability) {
            _ if self.may(capability) => return Ok(()),
            true => "This reaches every workspace, and you are allowed only some. Ask a super-admin.",
            false => "Your role does not allow this. Ask a super-admin.",
        };
        Err(Error::new(Code::Forbidden, message).with("ability", capability.name()).with("resource", "operator"))
    }

    fn has_role_for(&self, capability: Capability) -> bool {
        use Capability::*;
        let others: &[_] = match capability {
            OwnAccount => &[Admin, Dpo, Editor, Viewer],
            Dashboards => &[Admin, Viewer],
            Users | Activity => &[Admin, Dpo],
            ManageUsers | Workspaces | Jobs | Errands | Maintain | Settings => &[Admin],
            DataRights | Audit => &[Dpo],
            Runbooks => &[Admin, Dpo, Editor],
            Reindex => &[Admin, Editor],
            StarterTemplates => &[Editor],
            Purge | Retention | ServerKey | Operators => &[],
        };
        self.role == SuperAdmin || others.contains(&self.role)
    }
}
