-- What is yet to be indexed: a page, or a row. Triggers write it, so that no way of changing content can forget to.
CREATE TABLE search_changes (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    source_id uuid NOT NULL,
    is_row boolean NOT NULL,
    made_at bigint NOT NULL,
    PRIMARY KEY (workspace_id, id)
);
CREATE INDEX search_changes_latest ON search_changes (workspace_id, made_at);

CREATE TABLE search_entries (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid NOT NULL,
    row_id uuid,
    title text NOT NULL,
    lead text NOT NULL,
    terms text NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, row_id) REFERENCES database_rows (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX search_entries_by_page ON search_entries (workspace_id, page_id, row_id);
CREATE INDEX search_entries_by_row ON search_entries (workspace_id, row_id) WHERE row_id IS NOT NULL;

CREATE TABLE embeddings (
    id uuid PRIMARY KEY,
    provider text NOT NULL,
    model text NOT NULL,
    text_hash bytea NOT NULL,
    vector real[] NOT NULL
);

CREATE TABLE passages (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    entry_id uuid NOT NULL,
    page_id uuid NOT NULL,
    read_rank integer NOT NULL,
    is_opening boolean NOT NULL,
    embedding_id uuid REFERENCES embeddings (id),
    embed_at timestamptz,
    blocks jsonb NOT NULL,
    title text NOT NULL,
    text text NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, entry_id) REFERENCES search_entries (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX passages_by_entry ON passages (workspace_id, entry_id);
CREATE INDEX passages_by_embedding ON passages (embedding_id) WHERE embedding_id IS NOT NULL;
CREATE INDEX passages_to_embed ON passages (workspace_id, embed_at) WHERE embed_at IS NOT NULL;

CREATE TABLE ai_calls (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    user_id uuid,
    purpose text NOT NULL,
    model text NOT NULL,
    has_failed boolean NOT NULL,
    input_tokens bigint NOT NULL,
    output_tokens bigint NOT NULL,
    cost_nanos bigint NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id)
);

CREATE TABLE import_notes (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    operation_id uuid NOT NULL,
    path text NOT NULL,
    is_skipped boolean NOT NULL,
    reason text NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, operation_id) REFERENCES operations (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX import_notes_by_operation ON import_notes (workspace_id, operation_id, id);
