-- An entry goes only once a later one says that it trims it, so no deletion is without a trace.
CREATE FUNCTION pageward_only_trimmed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' AND EXISTS (SELECT 1 FROM audit_entries WHERE trims_before > OLD.created_at) THEN
        RETURN OLD;
    END IF;
    RAISE EXCEPTION 'audit_entries is append-only';
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON audit_entries FOR EACH ROW EXECUTE FUNCTION pageward_only_trimmed();

-- The workspaces that the transaction's operator is allowed. The highest ID stands for the command line.
CREATE FUNCTION pageward_operates_all() RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() IS DISTINCT FROM 'operator' THEN RETURN false; END IF;
    RETURN pageward_user() = 'ffffffff-ffff-ffff-ffff-ffffffffffff'
        OR EXISTS (SELECT 1 FROM operators WHERE id = pageward_user() AND workspaces IS NULL);
END $$;

CREATE FUNCTION pageward_operated() RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() IS DISTINCT FROM 'operator' THEN RETURN NULL; END IF;
    RETURN ARRAY(SELECT jsonb_array_elements_text(workspaces)::uuid FROM operators WHERE id = pageward_user());
END $$;

CREATE FUNCTION pageward_as_operator() RETURNS uuid LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN CASE WHEN pageward_operates_all() OR pageward_workspace() = ANY (pageward_operated()) THEN pageward_workspace() END;
END $$;

-- An operator reads across their workspaces, and changes only the one that the transaction names. No policy gives them
-- blocks, comments, rows or snapshots.
DO $$
DECLARE target text; named text[];
BEGIN
    FOREACH target IN ARRAY '{workspaces, members, visits, pages, files, discards, templates, share_links, activity, ai_calls,
        passages, search_changes, operations, deliveries, integrations, sso_providers}'::text[]
    LOOP
        EXECUTE format('CREATE POLICY operator_reads ON %s FOR SELECT
            USING ((SELECT pageward_operates_all()) OR %s = ANY ((SELECT pageward_operated())::uuid[]))',
            target, CASE target WHEN 'workspaces' THEN 'id' ELSE 'workspace_id' END);
    END LOOP;
    FOREACH named SLICE 1 IN ARRAY '{{workspaces, UPDATE}, {workspaces, DELETE}, {members, UPDATE}, {members, DELETE},
        {pages, UPDATE}, {files, DELETE}, {templates, DELETE}, {share_links, UPDATE}, {share_links, DELETE},
        {operations, UPDATE}, {deliveries, UPDATE}, {integrations, UPDATE}, {sso_providers, UPDATE}}'::text[][]
    LOOP
        EXECUTE format('CREATE POLICY operator_%2$s ON %1$s FOR %2$s USING (%3$s = (SELECT pageward_as_operator()))',
            named[1], named[2], CASE named[1] WHEN 'workspaces' THEN 'id' ELSE 'workspace_id' END);
    END LOOP;
END $$;

CREATE POLICY operator ON activity FOR INSERT WITH CHECK (workspace_id = (SELECT pageward_as_operator()) AND actor_id IS NULL);
CREATE POLICY operator ON discards FOR INSERT WITH CHECK (workspace_id = (SELECT pageward_as_operator()));
CREATE POLICY operator ON search_changes FOR INSERT WITH CHECK (workspace_id = (SELECT pageward_as_operator()));
