-- Row-level security. Each transaction says who it is for, in which workspace, and by which path (see `Reach`).
-- A setting that was never made, or whose transaction has ended, reads as NULL and so matches nothing.

CREATE FUNCTION pageward_user() RETURNS uuid LANGUAGE sql STABLE
RETURN nullif(current_setting('pageward.user_id', true), '')::uuid;

CREATE FUNCTION pageward_workspace() RETURNS uuid LANGUAGE sql STABLE
RETURN nullif(current_setting('pageward.workspace_id', true), '')::uuid;

CREATE FUNCTION pageward_path() RETURNS text LANGUAGE sql STABLE
RETURN current_setting('pageward.path', true);

CREATE FUNCTION pageward_token_hash() RETURNS bytea LANGUAGE sql STABLE
RETURN decode(current_setting('pageward.token_hash', true), 'hex');

-- The user's role in a workspace where they are active. The policies on `members` call it too, so while it reads that
-- table it answers NULL to them, which leaves the user's own row. SECURITY DEFINER would not help: the owner is bound too.
CREATE FUNCTION pageward_role(workspace uuid) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    found_role text;
    ignored text;
BEGIN
    IF current_setting('pageward.reading_role', true) = 'on' THEN
        RETURN NULL;
    END IF;
    ignored := set_config('pageward.reading_role', 'on', true);
    SELECT role INTO found_role FROM members
    WHERE workspace_id = workspace AND user_id = pageward_user() AND suspended_at IS NULL;
    ignored := set_config('pageward.reading_role', '', true);
    RETURN found_role;
END $$;

-- Each of these gives the transaction's workspace if its condition holds, and otherwise NULL. A policy wraps the call
-- in a subquery, so that it runs once for a statement and not for each row.

-- A write asks this a dozen times, so a yes is kept for the transaction. Its snapshot or its locks keep the membership too.
CREATE FUNCTION pageward_as_member() RETURNS uuid LANGUAGE plpgsql STABLE AS $$
DECLARE
    seat text;
BEGIN
    IF pageward_path() IS DISTINCT FROM 'member' THEN
        RETURN NULL;
    END IF;
    seat := concat(current_setting('pageward.user_id', true), ' in ', current_setting('pageward.workspace_id', true));
    IF current_setting('pageward.active_seat', true) IS DISTINCT FROM seat THEN
        IF pageward_role(pageward_workspace()) IS NULL THEN
            RETURN NULL;
        END IF;
        seat := set_config('pageward.active_seat', seat, true);
    END IF;
    RETURN pageward_workspace();
END $$;

CREATE FUNCTION pageward_as_admin() RETURNS uuid LANGUAGE sql STABLE
RETURN CASE WHEN pageward_path() = 'member' AND pageward_role(pageward_workspace()) IN ('OWNER', 'ADMIN') THEN pageward_workspace() END;

-- Only owners make and unmake owners and admins.
CREATE FUNCTION pageward_may_manage(subject text) RETURNS boolean LANGUAGE sql STABLE
RETURN subject NOT IN ('OWNER', 'ADMIN') OR pageward_role(pageward_workspace()) = 'OWNER';

CREATE FUNCTION pageward_as_leaver() RETURNS uuid LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() IS DISTINCT FROM 'leaving' THEN
        RETURN NULL;
    END IF;
    RETURN (SELECT workspace_id FROM members WHERE workspace_id = pageward_workspace() AND user_id = pageward_user());
END $$;

-- A workspace is at epoch 0 only inside the transaction that creates it.
CREATE FUNCTION pageward_as_founder() RETURNS uuid LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() IS DISTINCT FROM 'founding' THEN
        RETURN NULL;
    END IF;
    RETURN (SELECT id FROM workspaces WHERE id = pageward_workspace() AND access_epoch = 0);
END $$;

-- The open invitation whose token the transaction holds.
CREATE FUNCTION pageward_invitation() RETURNS invitations LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() IS DISTINCT FROM 'joining' THEN
        RETURN NULL;
    END IF;
    RETURN (SELECT i FROM invitations i
        WHERE workspace_id = pageward_workspace() AND token_hash = pageward_token_hash() AND closed_at IS NULL);
END $$;

CREATE FUNCTION pageward_belongs_to(workspace uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT 1 FROM members WHERE workspace_id = workspace AND user_id = pageward_user());
END $$;

-- Call this on every new workspace table. It admits the active members of the transaction's workspace, and no others.
CREATE PROCEDURE pageward_confine(VARIADIC tables regclass[]) LANGUAGE plpgsql AS $$
DECLARE
    target regclass;
BEGIN
    FOREACH target IN ARRAY tables LOOP
        EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', target);
        EXECUTE format('CREATE POLICY member ON %s USING (workspace_id = (SELECT pageward_as_member()))', target);
    END LOOP;
END $$;

CALL pageward_confine(
    'groups', 'group_members', 'spaces', 'space_members', 'pages', 'shares', 'share_links', 'blocks', 'comments', 'activity'
);

ALTER TABLE invitations ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY admin ON invitations USING (workspace_id = (SELECT pageward_as_admin()))
WITH CHECK (workspace_id = (SELECT pageward_as_admin()) AND pageward_may_manage(role));

-- Any member's write can raise the epoch, and a policy cannot say that it may touch no other column.
CREATE FUNCTION pageward_check_workspace() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.access_epoch < OLD.access_epoch THEN
        RAISE EXCEPTION 'the access epoch only rises';
    END IF;
    IF (NEW.plan, NEW.suspended_at) IS DISTINCT FROM (OLD.plan, OLD.suspended_at)
        AND row_security_active(TG_RELID) AND pageward_path() <> 'operator' THEN
        RAISE EXCEPTION 'only operators change a plan, or suspend';
    END IF;
    IF to_jsonb(NEW) - '{access_epoch, plan, suspended_at}'::text[] <> to_jsonb(OLD) - '{access_epoch, plan, suspended_at}'::text[]
        AND row_security_active(TG_RELID) AND pageward_as_admin() IS NULL THEN
        RAISE EXCEPTION 'only admins change a workspace';
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER checked BEFORE UPDATE ON workspaces FOR EACH ROW EXECUTE FUNCTION pageward_check_workspace();

ALTER TABLE workspaces ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own ON workspaces FOR SELECT USING (pageward_belongs_to(id));
CREATE POLICY member ON workspaces FOR UPDATE USING (id = (SELECT pageward_as_member()));

ALTER TABLE members ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own ON members FOR SELECT USING (
    user_id = pageward_user() AND (workspace_id = pageward_workspace() OR pageward_path() = 'memberships')
);
CREATE POLICY member ON members FOR SELECT USING (workspace_id = (SELECT pageward_as_member()));
CREATE POLICY admin_changes ON members FOR UPDATE USING (workspace_id = (SELECT pageward_as_admin()) AND pageward_may_manage(role));
CREATE POLICY admin_removes ON members FOR DELETE USING (workspace_id = (SELECT pageward_as_admin()) AND pageward_may_manage(role));

-- The narrow paths.

CREATE POLICY memberships ON members FOR SELECT USING (
    pageward_path() = 'memberships' AND pageward_role(workspace_id) IS NOT NULL
);

CREATE POLICY founding_reads ON workspaces FOR SELECT USING (
    pageward_path() = 'founding' AND id = pageward_workspace() AND access_epoch = 0
);
CREATE POLICY founding ON workspaces FOR INSERT WITH CHECK (pageward_path() = 'founding' AND id = pageward_workspace());
CREATE POLICY founding ON members FOR INSERT WITH CHECK (
    workspace_id = pageward_as_founder() AND user_id = pageward_user() AND role = 'OWNER'
);

CREATE POLICY joining ON invitations FOR SELECT USING (
    pageward_path() = 'joining' AND workspace_id = pageward_workspace() AND token_hash = pageward_token_hash()
);
CREATE POLICY joining_closes ON invitations FOR UPDATE USING (
    pageward_path() = 'joining' AND workspace_id = pageward_workspace() AND token_hash = pageward_token_hash()
) WITH CHECK (pageward_path() = 'joining' AND workspace_id = pageward_workspace() AND closed_at IS NOT NULL);
CREATE POLICY joining ON workspaces FOR SELECT USING (id = (SELECT workspace_id FROM pageward_invitation()));
CREATE POLICY joining_reads ON members FOR SELECT USING (
    (workspace_id, user_id) = (SELECT workspace_id, sender_id FROM pageward_invitation())
);
CREATE POLICY joining ON members FOR INSERT WITH CHECK (
    user_id = pageward_user() AND (workspace_id, user_id, role)
        = (SELECT i.workspace_id, u.id, i.role FROM pageward_invitation() i JOIN users u ON u.email = i.email)
);

-- An owner who leaves must see whether there is another.
CREATE POLICY leaving_reads ON members FOR SELECT USING (
    pageward_path() = 'leaving' AND workspace_id = pageward_workspace() AND role = 'OWNER'
    AND pageward_role(workspace_id) = 'OWNER'
);
CREATE POLICY leaving ON members FOR DELETE USING (
    pageward_path() = 'leaving' AND workspace_id = pageward_workspace() AND user_id = pageward_user()
);
CREATE POLICY leaving ON workspaces FOR UPDATE USING (id = (SELECT pageward_as_leaver()));
CREATE POLICY leaving ON activity FOR INSERT WITH CHECK (
    workspace_id = (SELECT pageward_as_leaver()) AND actor_id = pageward_user()
);

-- A visitor holds the token of one link, and reaches its page while that is public and live.

CREATE FUNCTION pageward_link() RETURNS share_links LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() IS DISTINCT FROM 'link' THEN
        RETURN NULL;
    END IF;
    RETURN (SELECT l FROM share_links l WHERE token_hash = pageward_token_hash());
END $$;

CREATE FUNCTION pageward_linked_page(VARIADIC modes text[], OUT workspace uuid, OUT page uuid) LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pageward_path() = 'link' THEN
        SELECT p.workspace_id, p.id INTO workspace, page
        FROM pageward_link() l JOIN pages p ON (p.workspace_id, p.id) = (l.workspace_id, l.page_id) WHERE l.mode = ANY (modes);
    END IF;
END $$;

CREATE FUNCTION pageward_check_link_use() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    usage text[] := '{use_count, last_used_at, hour_started_at, views_this_hour}';
BEGIN
    IF to_jsonb(NEW) - usage <> to_jsonb(OLD) - usage THEN
        RAISE EXCEPTION 'a visitor only counts a use of their link';
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER checked BEFORE UPDATE ON share_links
FOR EACH ROW WHEN (pageward_path() = 'link') EXECUTE FUNCTION pageward_check_link_use();

CREATE POLICY link ON share_links FOR SELECT USING (pageward_path() = 'link' AND token_hash = pageward_token_hash());
CREATE POLICY link_counts ON share_links FOR UPDATE USING (pageward_path() = 'link' AND token_hash = pageward_token_hash());
CREATE POLICY link ON workspaces FOR SELECT USING (id = (SELECT workspace_id FROM pageward_link()));
CREATE POLICY link ON pages FOR SELECT USING (
    (workspace_id, id) = (SELECT workspace_id, page_id FROM pageward_link()) AND visibility = 'PUBLIC' AND trashed_at IS NULL
);
CREATE POLICY link ON blocks FOR SELECT USING ((workspace_id, page_id) = (SELECT * FROM pageward_linked_page('VIEW', 'COMMENT')));
CREATE POLICY link ON comments USING ((workspace_id, page_id) = (SELECT * FROM pageward_linked_page('COMMENT')));
CREATE POLICY link ON activity FOR INSERT WITH CHECK (
    (workspace_id, page_id) = (SELECT * FROM pageward_linked_page('VIEW', 'COMMENT'))
    AND (actor_id IS NULL OR actor_id = pageward_user())
);
