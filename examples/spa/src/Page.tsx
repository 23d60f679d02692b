import { Suspense, useState } from "react";
import { graphql, useFragment } from "react-relay";
import type { Page_block$key } from "./__generated__/Page_block.graphql";
import type { PageAddMutation } from "./__generated__/PageAddMutation.graphql";
import type { PageBlocksQuery } from "./__generated__/PageBlocksQuery.graphql";
import type { PageEditMutation } from "./__generated__/PageEditMutation.graphql";
import type { PageQuery } from "./__generated__/PageQuery.graphql";
import type { PageRenameMutation } from "./__generated__/PageRenameMutation.graphql";
import type { PageTrashMutation } from "./__generated__/PageTrashMutation.graphql";
import { useChange, useFresh, useRevision } from "./relay";
import { Sharing } from "./Sharing";
import { NewPage, type Selection } from "./Sidebar";

type Editing = { id: string; canEdit: boolean };

export function Page({ id, select }: Selection & { id: string }) {
  const revision = useRevision(graphql`subscription PageSubscription($id: ID!) { event: pageEvents(pageId: $id) { kind } }`, id);
  const { page } = useFresh<PageQuery>(graphql`
    query PageQuery($id: ID!) {
      page(id: $id) { title accessLevel effectiveVisibility author { name } abilities { create update delete share } }
    }`, { id }, revision);
  const rename = useChange<PageRenameMutation>(graphql`
    mutation PageRenameMutation($id: ID!, $title: String!) { updatePage(input: { pageId: $id, title: $title }) { page { title } } }`);
  const trash = useChange<PageTrashMutation>(graphql`mutation PageTrashMutation($id: ID!) { trashPage(input: { pageId: $id }) { deletedId } }`);
  const [isSharing, setSharing] = useState(false);

  // The server answers the same for a page that is hidden and one that is missing.
  if (!page) return <p className="blank">This page does not exist, or you have no access to it.</p>;
  const { abilities } = page;
  return (
    <article>
      <header>
        <span className="tag">{page.effectiveVisibility?.toLowerCase()}</span>
        <small>By {page.author?.name} · you can {page.accessLevel.toLowerCase()}</small>
        {abilities.create && <NewPage parentId={id} select={select}>Add subpage</NewPage>}
        {abilities.delete && <button className="plain" onClick={() => trash({ id })}>Trash</button>}
        {abilities.share && <button className="primary" onClick={() => setSharing(true)}>Share</button>}
      </header>
      <Text className="title" label="Title" text={page.title} save={abilities.update && ((title) => rename({ id, title }))} />
      <Blocks id={id} canEdit={abilities.update} revision={revision} />
      {isSharing && abilities.share && <Suspense><Sharing id={id} revision={revision} close={() => setSharing(false)} /></Suspense>}
    </article>
  );
}

/** One window, which ends in the next once that is asked for. */
function Blocks({ after, revision, ...editing }: Editing & { after?: string | null; revision: number }) {
  const { page } = useFresh<PageBlocksQuery>(graphql`
    query PageBlocksQuery($id: ID!, $after: String) {
      page(id: $id) { blocks(first: 50, after: $after) { nodes { id ...Page_block } pageInfo { hasNextPage endCursor } } }
    }`, { id: editing.id, after }, revision);
  const add = useChange<PageAddMutation>(graphql`
    mutation PageAddMutation($id: ID!) { insertBlocks(input: { pageId: $id, blocks: [{ type: PARAGRAPH, content: "" }] }) { blocks { id } } }`);
  const [wantsMore, setWantsMore] = useState(false);
  const pageInfo = page?.blocks?.pageInfo;
  return (
    <>
      {page?.blocks?.nodes.map((block) => <Block key={block.id} block={block} {...editing} />)}
      {pageInfo?.hasNextPage && wantsMore && <Suspense><Blocks after={pageInfo.endCursor} revision={revision} {...editing} /></Suspense>}
      {pageInfo?.hasNextPage && !wantsMore && <button className="plain" onClick={() => setWantsMore(true)}>Show more</button>}
      {!pageInfo?.hasNextPage && editing.canEdit && <button className="plain" onClick={() => add({ id: editing.id })}>Add a paragraph</button>}
    </>
  );
}

function Block({ id: pageId, canEdit, block: key }: Editing & { block: Page_block$key }) {
  const block = useFragment(graphql`fragment Page_block on Block { id type content plainText version }`, key);
  const edit = useChange<PageEditMutation>(graphql`
    mutation PageEditMutation($input: UpdateBlocksInput!) { updateBlocks(input: $input) { blocks { ...Page_block } } }`);
  const content = block.content as object;
  const save = (text: string) => edit({ input: { pageId, blocks: [{ blockId: block.id, content: { ...content, text }, expectedVersion: block.version }] } });
  return <Text className={block.type} label="Block" text={block.plainText} save={canEdit && "text" in content && save} />;
}

/** While it is typed in, it keeps the `save` that it began with. So another's change meanwhile is a conflict, and is not lost. */
function Text({ className, label, text, save }: { className: string; label: string; text: string; save: false | ((text: string) => void) }) {
  const [draft, setDraft] = useState<{ text: string; save: typeof save }>();
  const finish = () => {
    if (draft?.save) draft.save(draft.text);
    setDraft(undefined);
  };
  return (
    <textarea className={className} aria-label={label} placeholder="…" readOnly={!save} value={draft?.text ?? text}
      onChange={({ target }) => setDraft({ text: target.value, save: draft?.save ?? save })} onBlur={finish} />
  );
}
