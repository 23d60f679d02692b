-- Counters that key the content cache: one for each workspace, one for each page that was edited, and under the nil ID one
-- for all users' names. A missing one counts as 0. It has no policy, so that one cheap statement can read it.
CREATE TABLE versions (
    id uuid PRIMARY KEY,
    version bigint NOT NULL
);

INSERT INTO versions SELECT id, 1 FROM workspaces;

CREATE INDEX search_changes_by_source ON search_changes (workspace_id, source_id);
