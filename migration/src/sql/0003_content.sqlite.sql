-- However a file's row goes, by a cascade too, its bytes are looked at.
CREATE TRIGGER files_are_discarded AFTER DELETE ON files
BEGIN INSERT OR IGNORE INTO discards VALUES (OLD.workspace_id, OLD.id, OLD.folder, OLD.created_at); END;
