CREATE TRIGGER workspace_changed AFTER UPDATE ON workspaces
BEGIN INSERT INTO versions VALUES (NEW.id, 1) ON CONFLICT (id) DO UPDATE SET version = version + 1; END;

CREATE TRIGGER user_renamed AFTER UPDATE OF name ON users WHEN NEW.name <> OLD.name
BEGIN INSERT INTO versions VALUES (zeroblob(16), 1) ON CONFLICT (id) DO UPDATE SET version = version + 1; END;

CREATE TRIGGER user_deleted AFTER DELETE ON users
BEGIN INSERT INTO versions VALUES (zeroblob(16), 1) ON CONFLICT (id) DO UPDATE SET version = version + 1; END;

CREATE TRIGGER workspace_deleted AFTER DELETE ON workspaces BEGIN DELETE FROM versions WHERE id = OLD.id; END;
CREATE TRIGGER page_deleted AFTER DELETE ON pages BEGIN DELETE FROM versions WHERE id = OLD.id; END;
