-- An entry's number is its page's, followed by 28 bits of its own. So FTS5 yields matches page by page, the newest first,
-- and a search can stop as soon as it has enough.
ALTER TABLE pages ADD COLUMN search_number integer;
CREATE UNIQUE INDEX pages_by_search_number ON pages (search_number);
ALTER TABLE search_entries ADD COLUMN number integer;
CREATE UNIQUE INDEX search_entries_by_number ON search_entries (number);

-- Terms are split and folded before they come here. A prefix with no index of its own reads all its matches first.
CREATE VIRTUAL TABLE search_index USING fts5(
    terms, content = '', contentless_delete = 1, detail = none, tokenize = 'ascii', prefix = '3 4 5 6 7 8 9'
);

CREATE TRIGGER entry_added AFTER INSERT ON search_entries BEGIN
    UPDATE search_entries SET number = (
        SELECT coalesce((SELECT max(number) + 1 FROM search_entries
            WHERE number >= p.search_number << 28 AND number < (p.search_number + 1) << 28), p.search_number << 28)
        FROM pages p WHERE p.workspace_id = NEW.workspace_id AND p.id = NEW.page_id
    ) WHERE rowid = NEW.rowid AND number IS NULL;
    INSERT INTO search_index (rowid, terms) SELECT number, terms FROM search_entries WHERE rowid = NEW.rowid;
END;
CREATE TRIGGER entry_changed AFTER UPDATE OF terms ON search_entries WHEN NEW.terms <> OLD.terms BEGIN
    UPDATE search_index SET terms = NEW.terms WHERE rowid = NEW.number;
END;
CREATE TRIGGER entry_deleted AFTER DELETE ON search_entries BEGIN
    DELETE FROM search_index WHERE rowid = OLD.number;
END;

-- Inserting into this view notes a change. There is one writer, so one note for each source is enough.
CREATE VIEW search_notice (workspace_id, source_id, is_row) AS SELECT NULL, NULL, NULL WHERE FALSE;
CREATE TRIGGER noticed INSTEAD OF INSERT ON search_notice
WHEN NOT EXISTS (SELECT 1 FROM search_changes WHERE workspace_id = NEW.workspace_id AND id = NEW.source_id) BEGIN
    INSERT INTO search_changes
    VALUES (NEW.workspace_id, NEW.source_id, NEW.source_id, NEW.is_row, CAST(1000 * unixepoch('subsec') AS integer));
END;

CREATE TRIGGER page_added AFTER INSERT ON pages BEGIN
    UPDATE pages SET search_number = (SELECT coalesce(max(search_number), 0) + 1 FROM pages)
    WHERE rowid = NEW.rowid AND search_number IS NULL;
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.id, FALSE);
END;
CREATE TRIGGER page_renamed AFTER UPDATE OF title ON pages WHEN NEW.title <> OLD.title BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.id, FALSE);
END;
CREATE TRIGGER block_added AFTER INSERT ON blocks BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.page_id, FALSE);
END;
CREATE TRIGGER block_changed AFTER UPDATE ON blocks BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.page_id, FALSE);
END;
CREATE TRIGGER block_deleted AFTER DELETE ON blocks BEGIN
    INSERT INTO search_notice VALUES (OLD.workspace_id, OLD.page_id, FALSE);
END;
CREATE TRIGGER file_added AFTER INSERT ON files WHEN NEW.page_id IS NOT NULL AND NEW.object IS NOT NULL BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.page_id, FALSE);
END;
CREATE TRIGGER file_completed AFTER UPDATE OF object ON files WHEN NEW.page_id IS NOT NULL BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.page_id, FALSE);
END;
CREATE TRIGGER file_deleted AFTER DELETE ON files WHEN OLD.page_id IS NOT NULL AND OLD.object IS NOT NULL BEGIN
    INSERT INTO search_notice VALUES (OLD.workspace_id, OLD.page_id, FALSE);
END;
CREATE TRIGGER database_added AFTER INSERT ON databases WHEN NEW.frozen_page_id IS NULL BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.page_id, FALSE);
END;
CREATE TRIGGER database_renamed AFTER UPDATE OF name ON databases WHEN NEW.name <> OLD.name BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.page_id, FALSE);
END;
CREATE TRIGGER database_deleted AFTER DELETE ON databases WHEN OLD.frozen_page_id IS NULL BEGIN
    INSERT INTO search_notice VALUES (OLD.workspace_id, OLD.page_id, FALSE);
END;
CREATE TRIGGER row_added AFTER INSERT ON database_rows WHEN NEW.page_id IS NOT NULL AND NEW.origin_id IS NULL BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.id, TRUE);
END;
CREATE TRIGGER row_changed AFTER UPDATE ON database_rows WHEN NEW.page_id IS NOT NULL AND NEW.origin_id IS NULL BEGIN
    INSERT INTO search_notice VALUES (NEW.workspace_id, NEW.id, TRUE);
END;

-- A role counts at once, so what was indexed under the old one cannot wait for the indexer.
CREATE TRIGGER roles_changed AFTER UPDATE OF properties ON databases WHEN NEW.frozen_page_id IS NULL AND EXISTS (
    SELECT 1 FROM json_each(OLD.properties) o WHERE NOT EXISTS (
        SELECT 1 FROM json_each(NEW.properties) n
        WHERE n.value ->> 'key' = o.value ->> 'key' AND n.value ->> 'read_role' IS o.value ->> 'read_role'
    )
) BEGIN
    DELETE FROM search_entries WHERE workspace_id = NEW.workspace_id
    AND id IN (SELECT id FROM database_rows WHERE workspace_id = NEW.workspace_id AND database_id = NEW.id);
    INSERT INTO search_notice
    SELECT workspace_id, id, TRUE FROM database_rows WHERE workspace_id = NEW.workspace_id AND database_id = NEW.id;
END;
