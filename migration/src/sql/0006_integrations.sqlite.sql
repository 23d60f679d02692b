-- A delivery's ID is its entry's, but for the random end, which is its integration's.
CREATE TRIGGER delivered AFTER INSERT ON activity WHEN NEW.page_id IS NOT NULL BEGIN
    INSERT OR IGNORE INTO deliveries (workspace_id, id, integration_id, action, page_id, actor_id, status, tries, due_at, created_at)
    SELECT workspace_id, unhex(substr(hex(NEW.id), 1, 24) || substr(hex(id), 25)), id, NEW.action, NEW.page_id, NEW.actor_id,
        'QUEUED', 0, NEW.created_at, NEW.created_at
    FROM integrations WHERE workspace_id = NEW.workspace_id AND NOT is_paused AND instr(actions, '"' || NEW.action || '"');
END;

CREATE TRIGGER evidence_is_never_changed BEFORE UPDATE ON review_items
BEGIN SELECT RAISE(ABORT, 'evidence is never changed'); END;
