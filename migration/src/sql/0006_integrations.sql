CREATE TABLE integrations (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    space_id uuid,
    kind text NOT NULL,
    name text NOT NULL,
    host text NOT NULL,
    sealed_endpoint bytea NOT NULL,
    actions jsonb NOT NULL,
    is_paused boolean NOT NULL,
    verified_at timestamptz,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, space_id) REFERENCES spaces (workspace_id, id) ON DELETE CASCADE
);

-- A trigger queues one for each entry in the log that an integration listens for.
CREATE TABLE deliveries (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    integration_id uuid NOT NULL,
    action text NOT NULL,
    page_id uuid NOT NULL,
    actor_id uuid,
    status text NOT NULL,
    tries integer NOT NULL,
    due_at timestamptz NOT NULL,
    created_at timestamptz NOT NULL,
    tried_at timestamptz,
    response_status integer,
    error text,
    finished_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, integration_id) REFERENCES integrations (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX deliveries_by_integration ON deliveries (workspace_id, integration_id, id);
CREATE INDEX deliveries_due ON deliveries (due_at, id) WHERE finished_at IS NULL;
CREATE INDEX deliveries_finished ON deliveries (finished_at) WHERE finished_at IS NOT NULL;

CREATE TABLE visits (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    seen_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, id) REFERENCES members (workspace_id, id) ON DELETE CASCADE
);

-- Evidence outlives the spaces, pages and people that it names, so it has no key into them.
CREATE TABLE access_reviews (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    space_id uuid,
    scope_name text NOT NULL,
    operation_id uuid NOT NULL,
    starter_id uuid NOT NULL,
    previous_id uuid,
    created_at timestamptz NOT NULL,
    frozen_at timestamptz,
    published_at timestamptz,
    archived_at timestamptz,
    PRIMARY KEY (workspace_id, id)
);

CREATE TABLE review_items (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    review_id uuid NOT NULL,
    section text NOT NULL,
    key text NOT NULL,
    label text NOT NULL,
    facts jsonb NOT NULL,
    change text,
    earlier jsonb,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, review_id) REFERENCES access_reviews (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX review_items_by_review ON review_items (workspace_id, review_id, id);

CREATE TABLE findings (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    review_id uuid NOT NULL,
    space_id uuid,
    key text NOT NULL,
    kind text NOT NULL,
    page_id uuid,
    user_id uuid,
    fix_mutation text NOT NULL,
    fix_input jsonb NOT NULL,
    fixed_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, review_id) REFERENCES access_reviews (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX findings_by_review ON findings (workspace_id, review_id, id);
CREATE INDEX findings_by_key ON findings (workspace_id, key);

CREATE TABLE risk_exceptions (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    finding_id uuid NOT NULL,
    space_id uuid,
    key text NOT NULL,
    status text NOT NULL,
    reason text NOT NULL,
    requester_id uuid NOT NULL,
    decider_id uuid,
    renews_id uuid,
    ends_at timestamptz NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, finding_id) REFERENCES findings (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX risk_exceptions_by_key ON risk_exceptions (workspace_id, key);
CREATE INDEX risk_exceptions_by_finding ON risk_exceptions (workspace_id, finding_id);
CREATE INDEX risk_exceptions_ending ON risk_exceptions (ends_at) WHERE status IN ('REQUESTED', 'APPROVED');
