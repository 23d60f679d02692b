CREATE TABLE users (
    id uuid PRIMARY KEY,
    email text NOT NULL UNIQUE,
    name text NOT NULL,
    password_hash text,
    email_verified_at timestamptz,
    sealed_totp_secret bytea,
    totp_confirmed_at timestamptz,
    totp_step bigint NOT NULL,
    recovery_codes jsonb NOT NULL,
    created_at timestamptz NOT NULL,
    suspended_at timestamptz,
    deleted_at timestamptz
);

CREATE TABLE account_events (
    id uuid PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    action text NOT NULL,
    ip_address text NOT NULL,
    user_agent text,
    created_at timestamptz NOT NULL
);
CREATE INDEX account_events_by_user ON account_events (user_id, id);

CREATE TABLE workspaces (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    member_management text NOT NULL,
    invitation_lifetime_days integer NOT NULL,
    allows_public_links boolean NOT NULL,
    requires_two_factor boolean NOT NULL,
    requires_sso boolean NOT NULL,
    ai_mode text NOT NULL,
    plan jsonb NOT NULL,
    own_limits jsonb NOT NULL,
    access_epoch bigint NOT NULL,
    created_at timestamptz NOT NULL,
    suspended_at timestamptz,
    deleted_at timestamptz
);
CREATE INDEX workspaces_to_purge ON workspaces (deleted_at) WHERE deleted_at IS NOT NULL;

-- From here on, every key and foreign key starts with the workspace, so that no row can point into another.

CREATE TABLE members (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    user_id uuid NOT NULL REFERENCES users (id),
    role text NOT NULL,
    created_at timestamptz NOT NULL,
    suspended_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    UNIQUE (workspace_id, user_id)
);
CREATE INDEX members_by_user ON members (user_id, workspace_id);

CREATE TABLE invitations (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    email text NOT NULL,
    role text NOT NULL,
    sender_id uuid NOT NULL REFERENCES users (id),
    token_hash bytea NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    closed_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    UNIQUE (workspace_id, token_hash)
);
CREATE UNIQUE INDEX invitations_open ON invitations (workspace_id, email) WHERE closed_at IS NULL;

CREATE TABLE spaces (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    name text NOT NULL,
    access text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id)
);

CREATE TABLE groups (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    name text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id)
);

CREATE TABLE group_members (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    group_id uuid NOT NULL,
    user_id uuid NOT NULL,
    PRIMARY KEY (workspace_id, id),
    UNIQUE (workspace_id, user_id, group_id),
    FOREIGN KEY (workspace_id, group_id) REFERENCES groups (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, user_id) REFERENCES members (workspace_id, user_id) ON DELETE CASCADE
);
CREATE INDEX group_members_by_group ON group_members (workspace_id, group_id, id);

CREATE TABLE space_members (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    space_id uuid NOT NULL,
    user_id uuid,
    group_id uuid,
    PRIMARY KEY (workspace_id, id),
    CHECK ((user_id IS NULL) <> (group_id IS NULL)),
    UNIQUE (workspace_id, user_id, space_id),
    UNIQUE (workspace_id, group_id, space_id),
    FOREIGN KEY (workspace_id, space_id) REFERENCES spaces (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, user_id) REFERENCES members (workspace_id, user_id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, group_id) REFERENCES groups (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX space_members_by_space ON space_members (workspace_id, space_id, id);

CREATE TABLE pages (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    space_id uuid NOT NULL,
    parent_id uuid,
    position text COLLATE "C" NOT NULL,
    title text NOT NULL,
    icon text,
    author_id uuid NOT NULL REFERENCES users (id),
    visibility text NOT NULL,
    path jsonb NOT NULL,
    chain_start integer NOT NULL,
    wall_author_id uuid,
    is_open boolean NOT NULL,
    content_bytes bigint NOT NULL,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    trashed_at timestamptz,
    is_trash_root boolean NOT NULL,
    staged_by uuid,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, space_id) REFERENCES spaces (workspace_id, id),
    FOREIGN KEY (workspace_id, parent_id) REFERENCES pages (workspace_id, id)
);
CREATE INDEX pages_by_parent ON pages (workspace_id, parent_id, position, id);
CREATE INDEX pages_by_space ON pages (workspace_id, space_id, parent_id, position, id);
CREATE INDEX pages_by_visibility ON pages (workspace_id, visibility, author_id) WHERE visibility <> 'INHERIT';
CREATE INDEX pages_in_trash ON pages (workspace_id, trashed_at, id) WHERE is_trash_root;
CREATE INDEX pages_to_purge ON pages (trashed_at) WHERE is_trash_root;
CREATE INDEX pages_staged ON pages (workspace_id, staged_by) WHERE staged_by IS NOT NULL;

CREATE TABLE shares (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid NOT NULL,
    user_id uuid,
    group_id uuid,
    invitation_id uuid,
    sender_id uuid NOT NULL REFERENCES users (id),
    mode text NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    CHECK (CAST(user_id IS NULL AS integer) + CAST(group_id IS NULL AS integer) + CAST(invitation_id IS NULL AS integer) = 2),
    UNIQUE (workspace_id, user_id, page_id),
    UNIQUE (workspace_id, group_id, page_id),
    UNIQUE (workspace_id, invitation_id, page_id),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, user_id) REFERENCES members (workspace_id, user_id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, group_id) REFERENCES groups (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, invitation_id) REFERENCES invitations (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX shares_by_page ON shares (workspace_id, page_id, id);

CREATE TABLE share_links (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid NOT NULL,
    creator_id uuid NOT NULL REFERENCES users (id),
    mode text NOT NULL CHECK (mode IN ('VIEW', 'COMMENT')),
    token_hash bytea NOT NULL UNIQUE,
    sealed_token bytea NOT NULL,
    description text NOT NULL,
    password_hash text,
    expires_at timestamptz,
    max_uses integer,
    views_per_hour integer,
    allowed_domains jsonb NOT NULL,
    allowed_email_domains jsonb NOT NULL,
    is_tracked boolean NOT NULL,
    pass_version integer NOT NULL,
    use_count bigint NOT NULL,
    last_used_at timestamptz,
    hour_started_at timestamptz NOT NULL,
    views_this_hour integer NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX share_links_by_page ON share_links (workspace_id, page_id, id);

CREATE TABLE blocks (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid NOT NULL,
    position text COLLATE "C" NOT NULL,
    kind text NOT NULL,
    content text NOT NULL,
    depth integer NOT NULL,
    version integer NOT NULL,
    target_page_id uuid,
    preview text,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE
);
CREATE INDEX blocks_by_page ON blocks (workspace_id, page_id, position, id);
CREATE INDEX blocks_by_target ON blocks (workspace_id, target_page_id, id) WHERE target_page_id IS NOT NULL;

CREATE TABLE comments (
    workspace_id uuid NOT NULL,
    id uuid NOT NULL,
    page_id uuid NOT NULL,
    block_id uuid,
    thread_id uuid,
    author_id uuid REFERENCES users (id),
    is_by_visitor boolean NOT NULL,
    body text NOT NULL,
    created_at timestamptz NOT NULL,
    edited_at timestamptz,
    resolved_at timestamptz,
    PRIMARY KEY (workspace_id, id),
    FOREIGN KEY (workspace_id, page_id) REFERENCES pages (workspace_id, id) ON DELETE CASCADE,
    FOREIGN KEY (workspace_id, block_id) REFERENCES blocks (workspace_id, id),
    FOREIGN KEY (workspace_id, thread_id) REFERENCES comments (workspace_id, id)
);
CREATE INDEX comments_by_page ON comments (workspace_id, page_id, id);
CREATE INDEX comments_by_block ON comments (workspace_id, block_id, id) WHERE block_id IS NOT NULL;
CREATE INDEX comments_by_thread ON comments (workspace_id, thread_id, id) WHERE thread_id IS NOT NULL;

CREATE TABLE activity (
    workspace_id uuid NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    id uuid NOT NULL,
    action text NOT NULL,
    actor_id uuid,
    page_id uuid,
    user_id uuid,
    invitation_id uuid,
    details jsonb NOT NULL,
    was jsonb,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (workspace_id, id)
);
CREATE INDEX activity_by_action ON activity (workspace_id, action, id);
CREATE INDEX activity_by_actor ON activity (workspace_id, actor_id, id);
CREATE INDEX activity_by_page ON activity (workspace_id, page_id, id) WHERE page_id IS NOT NULL;
