CALL pageward_confine('api_usage', 'brandings', 'custom_domains');

-- A member's credentials are theirs and the admins'.
ALTER TABLE api_tokens ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
ALTER TABLE sso_identities ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY member ON api_tokens USING (
    workspace_id = (SELECT pageward_as_member()) AND (user_id = pageward_user() OR (SELECT pageward_as_admin()) IS NOT NULL)
) WITH CHECK (workspace_id = (SELECT pageward_as_member()) AND user_id = pageward_user());
CREATE POLICY member ON sso_identities USING (
    workspace_id = (SELECT pageward_as_member()) AND (user_id = pageward_user() OR (SELECT pageward_as_admin()) IS NOT NULL)
) WITH CHECK (workspace_id = (SELECT pageward_as_member()) AND user_id = pageward_user());

ALTER TABLE sso_providers ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY admin_reads ON sso_providers FOR SELECT USING (workspace_id = (SELECT pageward_as_admin()));
CREATE POLICY owner ON sso_providers USING (workspace_id = (SELECT pageward_as_admin()) AND pageward_may_manage('OWNER'));

CREATE POLICY token ON api_tokens FOR SELECT USING (
    pageward_path() = 'token' AND workspace_id = pageward_workspace() AND token_hash = pageward_token_hash()
);

CREATE POLICY link ON brandings FOR SELECT USING (workspace_id = (SELECT workspace FROM pageward_linked_page('VIEW', 'COMMENT')));

CREATE POLICY host ON custom_domains FOR SELECT USING (
    pageward_path() = 'host' AND sha256(convert_to(host, 'UTF8')) = pageward_token_hash() AND verified_at IS NOT NULL
);

-- Someone who comes from a provider is not known yet. The path reads who belongs, and adds only the role that is on offer.
CREATE POLICY sso ON sso_providers FOR SELECT USING (pageward_path() = 'sso' AND workspace_id = pageward_workspace());
CREATE FUNCTION pageward_as_sso() RETURNS uuid LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() IS DISTINCT FROM 'sso' THEN RETURN NULL; END IF;
    RETURN (SELECT workspace_id FROM sso_providers WHERE workspace_id = pageward_workspace());
END $$;
CREATE POLICY sso ON workspaces FOR SELECT USING (id = (SELECT pageward_as_sso()));
CREATE POLICY sso ON sso_identities FOR SELECT USING (workspace_id = (SELECT pageward_as_sso()));
CREATE POLICY sso ON invitations FOR SELECT USING (workspace_id = (SELECT pageward_as_sso()) AND closed_at IS NULL);
CREATE POLICY sso ON members FOR INSERT WITH CHECK (
    workspace_id = (SELECT pageward_as_sso()) AND user_id = pageward_user()
    AND role = (SELECT join_role FROM sso_providers WHERE workspace_id = pageward_workspace())
);

-- Deleting an account hands its rows to the tombstone, also in workspaces that it has left. A row that is changed must
-- stay readable, so the tombstone's are too.
CREATE FUNCTION pageward_erased() RETURNS uuid LANGUAGE sql STABLE
    RETURN CASE WHEN pageward_path() = 'erasing' THEN pageward_user() END;
CREATE FUNCTION pageward_heir() RETURNS uuid LANGUAGE sql STABLE
    RETURN CASE WHEN pageward_path() = 'erasing' THEN 'ffffffff-ffff-ffff-ffff-ffffffffffff'::uuid END;

DO $$
DECLARE named text[];
BEGIN
    FOREACH named SLICE 1 IN ARRAY '{{pages, author_id}, {pages, wall_author_id}, {comments, author_id},
        {files, uploader_id}, {snapshots, taker_id}, {templates, maker_id}, {shares, sender_id},
        {share_links, creator_id}, {operations, starter_id}, {invitations, sender_id}}'::text[][]
    LOOP
        EXECUTE format('CREATE POLICY erasing_reads_%2$s ON %1$s FOR SELECT
            USING (%2$s = (SELECT pageward_erased()) OR %2$s = (SELECT pageward_heir()))', named[1], named[2]);
        EXECUTE format('CREATE POLICY erasing_%2$s ON %1$s FOR UPDATE
            USING (%2$s = (SELECT pageward_erased())) WITH CHECK (%2$s = (SELECT pageward_heir()))', named[1], named[2]);
    END LOOP;
END $$;

CREATE POLICY erasing_reads_email ON invitations FOR SELECT USING (
    pageward_path() = 'erasing' AND email IN ('', (SELECT email FROM users WHERE id = pageward_user()))
);
CREATE POLICY erasing_email ON invitations FOR UPDATE USING (
    pageward_path() = 'erasing' AND closed_at IS NOT NULL AND email = (SELECT email FROM users WHERE id = pageward_user())
) WITH CHECK (pageward_path() = 'erasing' AND email = '');
