import { Suspense, useState } from "react";
import { graphql } from "react-relay";
import type { AccessChangeInput, AccessLevel, SharingPreviewQuery, Visibility } from "./__generated__/SharingPreviewQuery.graphql";
import type { SharingQuery } from "./__generated__/SharingQuery.graphql";
import type { SharingRevokeMutation } from "./__generated__/SharingRevokeMutation.graphql";
import type { SharingShareMutation } from "./__generated__/SharingShareMutation.graphql";
import type { SharingVisibilityMutation } from "./__generated__/SharingVisibilityMutation.graphql";
import { useChange, useFresh } from "./relay";

const VISIBILITIES: Visibility[] = ["INHERIT", "PRIVATE", "SHARED", "WORKSPACE", "PUBLIC"];
const LEVELS: AccessLevel[] = ["VIEW", "COMMENT", "EDIT"];
const options = (values: string[]) => values.map((value) => <option key={value} value={value}>{value.toLowerCase()}</option>);
const showModal = (dialog: HTMLDialogElement | null) => dialog?.showModal();

export function Sharing({ id, revision, close }: { id: string; revision: number; close: () => void }) {
  const [change, propose] = useState<AccessChangeInput>();
  const [applied, setApplied] = useState(0);
  const { page } = useFresh<SharingQuery>(graphql`
    query SharingQuery($id: ID!) {
      page(id: $id) {
        visibility
        audience(first: 100) { nodes { level user { id name } reasons { summary } } }
        shares(first: 100) { nodes { id user { id } } }
        workspace { members(first: 100) { nodes { user { id name } } } }
      }
    }`, { id }, revision + applied);
  const finish = () => {
    propose(undefined);
    setApplied(applied + 1);
  };
  return (
    <dialog ref={showModal} onClose={close}>
      <header>
        <h2>Who has access</h2>
        <select aria-label="Visibility" value={change?.visibility ?? page?.visibility ?? ""} onChange={({ target }) => propose({ visibility: target.value as Visibility })}>
          {options(VISIBILITIES)}
        </select>
        <button className="plain" onClick={close}>Close</button>
      </header>
      {page?.audience?.nodes.map(({ user, level, reasons }) => (
        <div key={user.id} className="person">
          <span>{user.name}<small>{reasons[0]?.summary}</small></span>
          {page.shares?.nodes.filter((share) => share.user?.id === user.id).map((share) => (
            <button key={share.id} className="plain" aria-label={`Revoke ${user.name}`} onClick={() => propose({ revokeShareId: share.id })}>Revoke</button>
          ))}
          <span className="tag">{level.toLowerCase()}</span>
        </div>
      ))}
      <form action={(form) => propose({ share: { subjectId: `${form.get("user")}`, mode: form.get("mode") as AccessLevel } })}>
        <select name="user" aria-label="Person">
          {page?.workspace?.members?.nodes.map(({ user }) => <option key={user.id} value={user.id}>{user.name}</option>)}
        </select>
        <select name="mode" aria-label="Level">{options(LEVELS)}</select>
        <button className="plain">Preview sharing</button>
      </form>
      {change && <Suspense><Preview id={id} change={change} revision={revision + applied} finish={finish} /></Suspense>}
    </dialog>
  );
}

function Preview({ id: pageId, change, revision, finish }: { id: string; change: AccessChangeInput; revision: number; finish: () => void }) {
  const { previewAccessChange: preview } = useFresh<SharingPreviewQuery>(graphql`
    query SharingPreviewQuery($pageId: ID!, $change: AccessChangeInput!) {
      previewAccessChange(pageId: $pageId, change: $change) {
        gains(first: 100) { nodes { user { id name } before after } }
        losses(first: 100) { nodes { user { id name } before after } }
      }
    }`, { pageId, change }, revision);
  const share = useChange<SharingShareMutation>(graphql`mutation SharingShareMutation($input: SharePageInput!) { sharePage(input: $input) { share { id } } }`);
  const revoke = useChange<SharingRevokeMutation>(graphql`mutation SharingRevokeMutation($shareId: ID!) { revokeShare(input: { shareId: $shareId }) { deletedId } }`);
  const setVisibility = useChange<SharingVisibilityMutation>(graphql`
    mutation SharingVisibilityMutation($input: SetPageVisibilityInput!) { setPageVisibility(input: $input) { pageId } }`);

  function apply() {
    if (change.share) share({ input: { pageId, ...change.share } }, finish);
    if (change.revokeShareId) revoke({ shareId: change.revokeShareId }, finish);
    if (change.visibility) setVisibility({ input: { pageId, visibility: change.visibility } }, finish);
  }

  const shifts = [...(preview?.gains?.nodes ?? []), ...(preview?.losses?.nodes ?? [])];
  return (
    <aside>
      {shifts.map(({ user, before, after }) => <p key={user.id}>{user.name}: {before?.toLowerCase() ?? "no access"} → <b>{after?.toLowerCase() ?? "no access"}</b></p>)}
      {shifts.length === 0 && <p>{preview ? "Nobody gains or loses access." : "This would be refused. Apply it to see why."}</p>}
      <button className="primary" onClick={apply}>Apply</button> <button className="plain" onClick={finish}>Cancel</button>
    </aside>
  );
}
