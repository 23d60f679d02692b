CREATE TABLE operations (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    space_id uuid,
    starter_id uuid NOT NULL REFERENCES users (id),
    api_token_id uuid,
    task jsonb NOT NULL,
    is_heavy boolean NOT NULL,
    is_kept boolean NOT NULL,
    status text NOT NULL,
    progress integer NOT NULL,
    tries integer NOT NULL,
    lease integer NOT NULL,
    due_at timestamptz NOT NULL,
    result_id uuid,
    page_count bigint,
    error text,
    error_code text,
    created_at timestamptz NOT NULL,
    finished_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, space_id) REFERENCES spaces (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX operations_by_starter ON operations (workspace_id, starter_id, id);
CREATE INDEX operations_due ON operations (due_at, id) WHERE finished_at IS NULL;
CREATE INDEX operations_finished ON operations (finished_at) WHERE finished_at IS NOT NULL;
CREATE INDEX operations_unfinished ON operations (workspace_id, is_heavy) WHERE finished_at IS NULL;
CREATE UNIQUE INDEX operations_one_heavy ON operations (workspace_id) WHERE is_heavy AND status = 'RUNNING';

CREATE TABLE templates (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    space_id uuid,
    maker_id uuid NOT NULL REFERENCES users (id),
    name text NOT NULL,
    description text NOT NULL,
    page_count integer NOT NULL,
    staged_by uuid,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, space_id) REFERENCES spaces (workspace_id, id)
);
CREATE INDEX templates_staged ON templates (workspace_id, staged_by) WHERE staged_by IS NOT NULL;

CREATE TABLE snapshots (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid NOT NULL,
    taker_id uuid NOT NULL REFERENCES users (id),
    label text NOT NULL,
    is_before_restore boolean NOT NULL,
    title text NOT NULL,
    icon text,
    content_bytes bigint NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX snapshots_by_page ON snapshots (workspace_id, page_id, id);

CREATE TABLE frozen_pages (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    snapshot_id uuid,
    template_id uuid,
    parent_id uuid,
    position text COLLATE "C" NOT NULL,
    title text NOT NULL,
    icon text,
    content_bytes bigint NOT NULL,
    blocks text NOT NULL,
    PRIMARY KEY (workspace_id, id),
    CHECK ((snapshot_id IS NULL) <> (template_id IS NULL)),
    FOREIGN KEY (workspace_id, snapshot_id) REFERENCES snapshots (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, template_id) REFERENCES templates (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX frozen_pages_by_snapshot ON frozen_pages (workspace_id, snapshot_id) WHERE snapshot_id IS NOT NULL;
CREATE INDEX frozen_pages_by_template ON frozen_pages (workspace_id, template_id, id) WHERE template_id IS NOT NULL;

CREATE TABLE files (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid,
    frozen_page_id uuid,
    uploader_id uuid NOT NULL REFERENCES users (id),
    name text NOT NULL,
    content_type text NOT NULL,
    size bigint NOT NULL,
    folder text NOT NULL,
    object text,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    CHECK ((page_id IS NULL) <> (frozen_page_id IS NULL)),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, frozen_page_id) REFERENCES frozen_pages (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX files_by_page ON files (workspace_id, page_id, id);
CREATE INDEX files_by_frozen_page ON files (workspace_id, frozen_page_id, id) WHERE frozen_page_id IS NOT NULL;
CREATE INDEX files_by_folder ON files (workspace_id, folder);

-- It has no foreign key, since it must outlive a purged workspace.
CREATE TABLE discards (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    folder text NOT NULL,
    due_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id)
);
CREATE INDEX discards_due ON discards (due_at);

CREATE TABLE databases (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid,
    frozen_page_id uuid,
    origin_id uuid,
    name text NOT NULL,
    properties jsonb NOT NULL,
    row_count bigint NOT NULL,
    PRIMARY KEY (workspace_id, id),
    CHECK (page_id IS NOT NULL OR frozen_page_id IS NOT NULL),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, frozen_page_id) REFERENCES frozen_pages (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX databases_by_page ON databases (workspace_id, page_id, id);
CREATE INDEX databases_by_frozen_page ON databases (workspace_id, frozen_page_id, id) WHERE frozen_page_id IS NOT NULL;

CREATE TABLE database_rows (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    database_id uuid NOT NULL,
    page_id uuid,
    origin_id uuid,
    cells jsonb NOT NULL,
    sort_keys jsonb NOT NULL,
    version integer NOT NULL,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, database_id) REFERENCES databases (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX database_rows_by_database ON database_rows (workspace_id, database_id, id);
