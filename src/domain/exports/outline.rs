//! Which pages an export takes, and where in the archive each goes.

use std::collections::{HashMap, HashSet};

use pageward_entity::page::{self, Column};
use pageward_entity::{SpaceAccess, Visibility, space};
use sea_orm::{ColumnTrait, FromQueryResult};
use uuid::Uuid;

use super::manifest;
use crate::access::{ExportSource, Scope, inherit, visible};
use crate::domain::databases::values::folded;
use crate::domain::files::names;
use crate::domain::imports;
use crate::error::Result;

/// Windows allows a whole path 260 characters.
const NAME_BYTES: usize = 80;

pub struct Placed {
    pub title: String,
    /// With no extension. Its subpages and files are in a folder of this name.
    pub path: String,
    pub rank: i64,
    /// Whether an import must keep it from others.
    pub is_private: bool,
}

#[derive(FromQueryResult)]
struct Listed {
    id: Uuid,
    parent_id: Option<Uuid>,
    space_id: Uuid,
    position: String,
    title: String,
    visibility: Visibility,
    is_open: bool,
}

/// A page whose parent is hidden stands at the top of a space or a workspace. Below a page, it is left out, as in a copy.
pub async fn outline(scope: &Scope, source: &ExportSource) -> Result<Vec<(Uuid, Placed)>> {
    let (pages, root) = match source {
        ExportSource::Page(page) => (visible::subtree(scope, page.id), Some(page.id)),
        ExportSource::Space(space) => (scope.find::<page::Entity>().filter(Column::SpaceId.eq(space.id)), None),
        ExportSource::Workspace(_) => (scope.find(), None),
    };
    let columns = [
        Column::Id,
        Column::ParentId,
        Column::SpaceId,
        Column::Position,
        Column::Title,
        Column::Visibility,
        Column::IsOpen,
    ];
    let mut pages: Vec<Listed> = pages.filter(visible::pages(scope)).only(columns).all().await?;
    let open_spaces = scope
        .find::<space::Entity>()
        .filter(space::Column::Access.eq(SpaceAccess::Open))
        .ids(space::Column::Id)
        .await?;
    pages.sort_by(|a, b| (&a.position, a.id).cmp(&(&b.position, b.id)));
    let (ids, mut children) =
        (HashSet::<Uuid>::from_iter(pages.iter().map(|page| page.id)), HashMap::<Option<Uuid>, Vec<Listed>>::new());
    for page in pages {
        let parent = page.parent_id.filter(|parent| root.map_or(ids.contains(parent), |root| root != page.id));
        children.entry(parent).or_default().push(page);
    }
    let (mut placed, mut folders) = (Vec::new(), vec![(None, String::new())]);
    while let Some((parent, folder)) = folders.pop() {
        let mut names = Names::without(manifest::FOLDER);
        for (rank, page) in (1..).zip(children.remove(&parent).unwrap_or_default()) {
            let path = format!("{folder}{}", names.take(&page.title, "md").trim_end_matches(".md"));
            let is_closed = !page.is_open || !open_spaces.contains(&page.space_id);
            let is_private = inherit::is_wall(page.visibility) || (parent.is_none() && is_closed);
            folders.push((Some(page.id), format!("{path}/")));
            placed.push((page.id, Placed { title: page.title, path, rank, is_private }));
        }
    }
    Ok(placed)
}

/// The names in one folder, which differ also where case and accents' forms do not count.
pub struct Names {
    taken: HashSet<String>,
    /// How often each was asked for, so that a thousand equal titles are not each tried against all before.
    counts: HashMap<String, usize>,
}

impl Names {
    pub fn without(reserved: &str) -> Self {
        Self { taken: [folded(reserved)].into(), counts: HashMap::new() }
    }

    /// A folder of the name without the extension is then free too.
    pub fn take(&mut self, wanted: &str, extension: &str) -> String {
        let stem = names::portable(wanted);
        let stem = names::portable(&stem[..stem.floor_char_boundary(NAME_BYTES)]);
        let stem = match stem {
            _ if stem.is_empty() => "Untitled".to_owned(),
            _ if is_device(&stem) || imports::litter(&stem).is_some() || stem.to_lowercase().ends_with(".md") => {
                format!("_{stem}_")
            }
            _ => stem,
        };
        loop {
            let count = self.counts.entry(folded(&stem)).or_default();
            *count += 1;
            let stem = if *count == 1 { stem.clone() } else { format!("{stem} ({count})") };
            let name = format!("{stem}.{extension}");
            if !(extension == "md" && self.taken.contains(&folded(&stem))) && self.taken.insert(folded(&name)) {
                return name;
            }
        }
    }
}

/// Windows keeps these names for itself, with any extension.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim().to_ascii_lowercase();
    matches!(
        stem.as_bytes(),
        b"con" | b"prn" | b"aux" | b"nul" | [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']
    )
}
