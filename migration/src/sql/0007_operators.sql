CREATE TABLE operators (
    id uuid PRIMARY KEY,
    email text NOT NULL UNIQUE,
    role text NOT NULL,
    workspaces jsonb,
    password_hash text NOT NULL,
    sealed_totp_secret bytea,
    totp_confirmed_at timestamptz,
    totp_step bigint NOT NULL,
    created_at timestamptz NOT NULL
);

CREATE TABLE operator_credentials (
    id uuid PRIMARY KEY,
    operator_id uuid NOT NULL REFERENCES operators (id) ON DELETE CASCADE,
    name text,
    token_hash bytea NOT NULL UNIQUE,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX operator_credentials_by_operator ON operator_credentials (operator_id, id);

-- The command line has no row in `operators`, so these two have no key into it.
CREATE TABLE confirmations (
    id uuid PRIMARY KEY,
    operator_id uuid NOT NULL,
    token_hash bytea NOT NULL UNIQUE,
    arguments_hash bytea NOT NULL,
    expires_at timestamptz NOT NULL
);

CREATE TABLE audit_entries (
    id uuid PRIMARY KEY,
    operator_id uuid NOT NULL,
    actor text NOT NULL,
    action text NOT NULL,
    workspace_id uuid,
    arguments jsonb NOT NULL,
    result text NOT NULL,
    trims_before timestamptz CHECK (trims_before < created_at),
    created_at timestamptz NOT NULL
);
CREATE INDEX audit_entries_by_time ON audit_entries (created_at);
CREATE INDEX audit_entries_by_workspace ON audit_entries (workspace_id, id) WHERE workspace_id IS NOT NULL;
CREATE INDEX audit_entries_that_trim ON audit_entries (trims_before) WHERE trims_before IS NOT NULL;

CREATE TABLE settings (
    id uuid PRIMARY KEY,
    overrides jsonb NOT NULL
);

CREATE INDEX activity_by_time ON activity (id);
CREATE INDEX ai_calls_by_time ON ai_calls (id);
