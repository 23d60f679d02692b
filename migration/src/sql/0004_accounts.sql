CREATE TABLE api_usage (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    month integer NOT NULL,
    calls bigint NOT NULL,
    last_used_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id)
);

CREATE TABLE sso_providers (
    workspace_id uuid NOT NULL UNIQUE REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    issuer text NOT NULL,
    client_id text NOT NULL,
    sealed_secret bytea NOT NULL,
    join_role text CHECK (join_role NOT IN ('OWNER', 'ADMIN')),
    join_domains jsonb NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id)
);

CREATE TABLE sso_identities (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    provider_id uuid NOT NULL,
    user_id uuid NOT NULL,
    subject text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    UNIQUE (workspace_id, subject),
    UNIQUE (workspace_id, user_id),
    FOREIGN KEY (workspace_id, provider_id) REFERENCES sso_providers (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, user_id) REFERENCES members (workspace_id, user_id) ON DELETE CASCADE
);

CREATE TABLE api_tokens (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    user_id uuid NOT NULL,
    name text NOT NULL,
    token_hash bytea NOT NULL,
    limits jsonb NOT NULL,
    identity_id uuid,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    UNIQUE (workspace_id, token_hash),
    FOREIGN KEY (workspace_id, identity_id) REFERENCES sso_identities (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, user_id) REFERENCES members (workspace_id, user_id) ON DELETE CASCADE
);
CREATE INDEX api_tokens_by_user ON api_tokens (workspace_id, user_id, id);

CREATE TABLE sessions (
    id uuid PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    token_hash bytea NOT NULL UNIQUE,
    workspace_id uuid,
    identity_id uuid,
    user_agent text,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    CHECK ((workspace_id IS NULL) = (identity_id IS NULL)),
    FOREIGN KEY (workspace_id, identity_id) REFERENCES sso_identities (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX sessions_by_user ON sessions (user_id, id);
CREATE INDEX sessions_by_identity ON sessions (workspace_id, identity_id) WHERE identity_id IS NOT NULL;

CREATE TABLE brandings (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL CHECK (id = workspace_id),
    name text,
    color text,
    logo text,
    PRIMARY KEY (workspace_id, id)
);

CREATE TABLE custom_domains (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    host text NOT NULL,
    challenge text NOT NULL,
    created_at timestamptz NOT NULL,
    verified_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    UNIQUE (host, workspace_id)
);

CREATE TABLE errands (
    id uuid PRIMARY KEY,
    user_id uuid REFERENCES users (id) ON DELETE SET NULL,
    sealed_task bytea NOT NULL,
    status text NOT NULL,
    tries integer NOT NULL,
    due_at timestamptz NOT NULL,
    error text,
    size bigint,
    created_at timestamptz NOT NULL,
    finished_at timestamptz
);
CREATE INDEX errands_by_user ON errands (user_id, id) WHERE user_id IS NOT NULL;
CREATE INDEX errands_due ON errands (due_at, id) WHERE finished_at IS NULL;
CREATE INDEX errands_finished ON errands (finished_at) WHERE finished_at IS NOT NULL;

CREATE TABLE onboarding_drafts (
    id uuid PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    version integer NOT NULL,
    answers jsonb NOT NULL,
    updated_at timestamptz NOT NULL,
    activated_at timestamptz
);
CREATE INDEX onboarding_drafts_by_user ON onboarding_drafts (user_id, id);

CREATE TABLE starter_templates (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    description text NOT NULL,
    markdown text NOT NULL
);

INSERT INTO starter_templates VALUES (/*id*/'00000000000070008000000000000001', 'Team handbook', 'What a new colleague needs to know', '
Everything that a new colleague needs, in one place. Give each topic a subpage.

## Who we are

What the team is for, and who to ask about what.

## How we work

- Where decisions are written down
- When we meet, and when we do not

## Your first week

- [ ] Read this handbook
- [ ] Turn on two-factor sign-in
- [ ] Fix one thing here that confused you
'), (/*id*/'00000000000070008000000000000002', 'Project plan', 'A goal, its milestones and its risks', '
## Goal

One sentence that says what is true when the project is done.

## Milestones

| Milestone | Who | When |
|---|---|---|
| Plan agreed | | |
| First version | | |

## Risks

- What could stop us, and what we would do then
');

-- For erasing a user, which crosses workspaces.
CREATE INDEX pages_by_author ON pages (author_id);
CREATE INDEX pages_by_wall_author ON pages (wall_author_id) WHERE wall_author_id IS NOT NULL;
CREATE INDEX comments_by_author ON comments (author_id);
CREATE INDEX files_by_uploader ON files (uploader_id);
CREATE INDEX snapshots_by_taker ON snapshots (taker_id);
CREATE INDEX shares_by_sender ON shares (sender_id);
CREATE INDEX operations_of_user ON operations (starter_id);
