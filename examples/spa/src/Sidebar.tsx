import { Suspense, useDeferredValue, useState } from "react";
import { graphql, useFragment } from "react-relay";
import type { Sidebar_page$key } from "./__generated__/Sidebar_page.graphql";
import type { SidebarChildrenQuery } from "./__generated__/SidebarChildrenQuery.graphql";
import type { SidebarCreateMutation } from "./__generated__/SidebarCreateMutation.graphql";
import type { SidebarQuery } from "./__generated__/SidebarQuery.graphql";
import type { SidebarSearchQuery } from "./__generated__/SidebarSearchQuery.graphql";
import { useChange, useFresh, useRevision } from "./relay";

export type Selection = { current?: string; select: (id: string) => void };
type Tree = Selection & { revision: number };

export function Sidebar({ id, ...selection }: Selection & { id: string }) {
  const revision = useRevision(graphql`subscription SidebarSubscription($id: ID!) { event: workspaceEvents(workspaceId: $id) { kind } }`, id);
  const { workspace } = useFresh<SidebarQuery>(graphql`
    query SidebarQuery($id: ID!) {
      workspace(id: $id) {
        name
        abilities { create }
        rootPages(first: 100) { nodes { id ...Sidebar_page } }
        sharedWithMe(first: 100) { nodes { id ...Sidebar_page } }
      }
    }`, { id }, revision);
  const [text, setText] = useState("");
  const query = useDeferredValue(text.trim());
  const tree = { ...selection, revision };
  const lists = [["Pages", workspace?.rootPages?.nodes], ["Shared with me", workspace?.sharedWithMe?.nodes]] as const;
  return (
    <nav>
      <h1>{workspace?.name}</h1>
      <input type="search" placeholder="Search" value={text} onChange={({ target }) => setText(target.value)} />
      {query ? <Hits id={id} query={query} {...tree} /> : lists.map(([title, pages]) => !!pages?.length && (
        <section key={title}>
          <h2>{title}</h2>
          <ul>{pages.map((page) => <Branch key={page.id} page={page} {...tree} />)}</ul>
        </section>
      ))}
      {workspace?.abilities?.create && <NewPage parentId={id} select={selection.select}>New page</NewPage>}
    </nav>
  );
}

function Branch({ page, ...tree }: Tree & { page: Sidebar_page$key }) {
  const { id, title, hasChildren } = useFragment(graphql`fragment Sidebar_page on Page { id title hasChildren }`, page);
  const [isOpen, setOpen] = useState(false);
  return (
    <li>
      <div className="row" aria-current={id === tree.current}>
        <button aria-label={`Subpages of ${title}`} aria-expanded={isOpen} disabled={!hasChildren} onClick={() => setOpen(!isOpen)}>›</button>
        <button onClick={() => tree.select(id)}>{title || "Untitled"}</button>
      </div>
      {isOpen && <ul><Suspense><Children id={id} {...tree} /></Suspense></ul>}
    </li>
  );
}

/** One window, which ends in the next once that is asked for. */
function Children({ id, after, ...tree }: Tree & { id: string; after?: string | null }) {
  const { page } = useFresh<SidebarChildrenQuery>(graphql`
    query SidebarChildrenQuery($id: ID!, $after: String) {
      page(id: $id) { children(first: 50, after: $after) { nodes { id ...Sidebar_page } pageInfo { hasNextPage endCursor } } }
    }`, { id, after }, tree.revision);
  const [wantsMore, setWantsMore] = useState(false);
  return (
    <>
      {page?.children?.nodes.map((child) => <Branch key={child.id} page={child} {...tree} />)}
      {page?.children?.pageInfo.hasNextPage && (wantsMore
        ? <Suspense><Children id={id} after={page.children.pageInfo.endCursor} {...tree} /></Suspense>
        : <li><button onClick={() => setWantsMore(true)}>More…</button></li>)}
    </>
  );
}

function Hits({ id, query, select, revision }: Tree & { id: string; query: string }) {
  const { workspace } = useFresh<SidebarSearchQuery>(graphql`
    query SidebarSearchQuery($id: ID!, $query: String!) {
      workspace(id: $id) { search(query: $query, first: 20) { nodes { snippet page { id title } } } }
    }`, { id, query }, revision);
  if (!workspace?.search?.nodes.length) return <h2>Nothing found</h2>;
  return workspace.search.nodes.map(({ page, snippet }) => (
    <button key={page.id} className="hit" onClick={() => select(page.id)}>{page.title}<small>{snippet}</small></button>
  ));
}

export function NewPage({ parentId, select, children }: Selection & { parentId: string; children: string }) {
  const create = useChange<SidebarCreateMutation>(graphql`
    mutation SidebarCreateMutation($parentId: ID!) { createPage(input: { parentId: $parentId, title: "" }) { pageId } }`);
  return <button className="plain" onClick={() => create({ parentId }, ({ createPage }) => createPage && select(createPage.pageId))}>{children}</button>;
}
