CALL pageward_confine('visits', 'access_reviews', 'review_items');

DO $$ DECLARE target text; BEGIN
    FOREACH target IN ARRAY '{integrations, deliveries, findings, risk_exceptions}'::text[] LOOP
        EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', target);
        EXECUTE format('CREATE POLICY admin ON %s USING (workspace_id = (SELECT pageward_as_admin()))', target);
    END LOOP;
END $$;

CREATE FUNCTION pageward_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    RAISE EXCEPTION 'evidence is never changed';
END $$;
CREATE TRIGGER never_changed BEFORE UPDATE ON review_items FOR EACH ROW EXECUTE FUNCTION pageward_refuse_change();

-- Entries commit out of order, so subscriptions follow them by their transaction. SQLite's rowid does the same.
ALTER TABLE activity ADD COLUMN serial bigint DEFAULT pg_current_xact_id()::text::bigint;
CREATE INDEX activity_by_serial ON activity (serial);
CREATE POLICY watching ON activity FOR SELECT USING ((SELECT pageward_path() = 'watching'));
CREATE POLICY watching ON api_tokens FOR SELECT USING ((SELECT pageward_path() = 'watching'));

-- A delivery's ID is its entry's, but for the random end, which is its integration's.
CREATE FUNCTION pageward_queue_deliveries() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO deliveries (workspace_id, id, integration_id, action, page_id, actor_id, status, tries, due_at, created_at)
    SELECT workspace_id, (left(NEW.id::text, 28) || right(id::text, 8))::uuid, id, NEW.action, NEW.page_id, NEW.actor_id,
        'QUEUED', 0, NEW.created_at, NEW.created_at
    FROM integrations WHERE workspace_id = NEW.workspace_id AND NOT is_paused AND actions ? NEW.action
    ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
CREATE TRIGGER delivered AFTER INSERT ON activity FOR EACH ROW WHEN (NEW.page_id IS NOT NULL)
    EXECUTE FUNCTION pageward_queue_deliveries();

-- Whoever may write the entry, a visitor too, queues its deliveries; but only inside that trigger.
CREATE POLICY queueing ON integrations FOR SELECT USING (pg_trigger_depth() > 0);
CREATE POLICY queueing ON deliveries FOR INSERT WITH CHECK (pg_trigger_depth() > 0);

-- A worker that sends one reads what it needs to judge it, in the one workspace that it names.
CREATE FUNCTION pageward_as_deliverer() RETURNS uuid LANGUAGE sql STABLE
    RETURN CASE WHEN pageward_path() = 'delivering' THEN pageward_workspace() END;
CREATE POLICY delivering ON workspaces FOR SELECT USING (id = (SELECT pageward_as_deliverer()));
CREATE POLICY delivering ON spaces FOR SELECT USING (workspace_id = (SELECT pageward_as_deliverer()));
CREATE POLICY delivering ON integrations FOR SELECT USING (workspace_id = (SELECT pageward_as_deliverer()));
CREATE POLICY delivering ON pages FOR SELECT USING (workspace_id = (SELECT pageward_as_deliverer()) AND is_open);

CREATE POLICY upkeep ON deliveries USING (pageward_path() = 'upkeep');
CREATE POLICY upkeep ON visits USING (workspace_id = (SELECT pageward_as_upkeep()));
CREATE POLICY upkeep_reads ON risk_exceptions FOR SELECT USING (pageward_path() = 'upkeep');
CREATE POLICY upkeep ON risk_exceptions FOR UPDATE USING (workspace_id = (SELECT pageward_as_upkeep()))
    WITH CHECK (workspace_id = (SELECT pageward_as_upkeep()) AND status = 'LAPSED');
