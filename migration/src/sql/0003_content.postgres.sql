-- However a file's row goes, by a cascade too, its bytes are looked at.
CREATE FUNCTION pageward_discard() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO discards VALUES (OLD.workspace_id, OLD.id, OLD.folder, OLD.created_at) ON CONFLICT DO NOTHING;
    RETURN OLD;
END $$;
CREATE TRIGGER discarded AFTER DELETE ON files FOR EACH ROW EXECUTE FUNCTION pageward_discard();

CALL pageward_confine('operations', 'templates', 'snapshots', 'frozen_pages', 'files', 'discards', 'databases', 'database_rows');

CREATE POLICY link ON files FOR SELECT USING ((workspace_id, page_id) = (SELECT * FROM pageward_linked_page('VIEW', 'COMMENT')));
CREATE POLICY link ON databases FOR SELECT USING (
    (workspace_id, page_id) = (SELECT * FROM pageward_linked_page('VIEW', 'COMMENT')) AND frozen_page_id IS NULL
);
CREATE POLICY link ON database_rows FOR SELECT USING (
    (workspace_id, page_id) = (SELECT * FROM pageward_linked_page('VIEW', 'COMMENT')) AND origin_id IS NULL
);

-- Workers act for nobody. They find what is due in any workspace, and delete only what is already out of use, in the
-- one that they name. A job's own work is done as the member who started it.

CREATE FUNCTION pageward_as_upkeep() RETURNS uuid LANGUAGE sql STABLE
RETURN CASE WHEN pageward_path() = 'upkeep' THEN pageward_workspace() END;

CREATE POLICY upkeep_reads ON operations FOR SELECT USING (pageward_path() = 'upkeep');
CREATE POLICY upkeep_claims ON operations FOR UPDATE USING (pageward_path() = 'upkeep' AND finished_at IS NULL)
WITH CHECK (pageward_path() = 'upkeep');
CREATE POLICY upkeep ON operations FOR DELETE USING (workspace_id = (SELECT pageward_as_upkeep()) AND finished_at IS NOT NULL);

CREATE POLICY upkeep_reads ON workspaces FOR SELECT USING (pageward_path() = 'upkeep' AND deleted_at IS NOT NULL);
CREATE POLICY upkeep ON workspaces FOR DELETE USING (id = (SELECT pageward_as_upkeep()) AND deleted_at IS NOT NULL);

CREATE POLICY upkeep_reads ON pages FOR SELECT USING (pageward_path() = 'upkeep' AND trashed_at IS NOT NULL);
CREATE POLICY upkeep ON pages FOR DELETE USING (workspace_id = (SELECT pageward_as_upkeep()) AND trashed_at IS NOT NULL);

CREATE POLICY upkeep_reads ON templates FOR SELECT USING (pageward_path() = 'upkeep' AND staged_by IS NOT NULL);
CREATE POLICY upkeep ON templates FOR DELETE USING (workspace_id = (SELECT pageward_as_upkeep()) AND staged_by IS NOT NULL);

CREATE POLICY upkeep_reads ON files FOR SELECT USING (workspace_id = (SELECT pageward_as_upkeep()));
CREATE POLICY upkeep ON files FOR DELETE USING (workspace_id = (SELECT pageward_as_upkeep()) AND object IS NULL);

CREATE POLICY upkeep_reads ON discards FOR SELECT USING (pageward_path() = 'upkeep');
CREATE POLICY upkeep ON discards USING (workspace_id = (SELECT pageward_as_upkeep()));

CREATE POLICY upkeep ON activity FOR INSERT WITH CHECK (workspace_id = (SELECT pageward_as_upkeep()) AND actor_id IS NULL);
