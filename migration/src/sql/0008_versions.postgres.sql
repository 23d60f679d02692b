CREATE FUNCTION pageward_raise_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO versions VALUES (coalesce(TG_ARGV[0]::uuid, OLD.id), 1) ON CONFLICT (id) DO UPDATE SET version = versions.version + 1;
    RETURN NULL;
END $$;

CREATE TRIGGER versioned AFTER UPDATE ON workspaces FOR EACH ROW EXECUTE FUNCTION pageward_raise_version();
CREATE TRIGGER renamed AFTER UPDATE ON users FOR EACH ROW WHEN (NEW.name <> OLD.name)
    EXECUTE FUNCTION pageward_raise_version('00000000-0000-0000-0000-000000000000');
CREATE TRIGGER deleted AFTER DELETE ON users FOR EACH ROW
    EXECUTE FUNCTION pageward_raise_version('00000000-0000-0000-0000-000000000000');

CREATE FUNCTION pageward_drop_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM versions WHERE id = OLD.id;
    RETURN NULL;
END $$;

CREATE TRIGGER deleted AFTER DELETE ON workspaces FOR EACH ROW EXECUTE FUNCTION pageward_drop_version();
CREATE TRIGGER deleted AFTER DELETE ON pages FOR EACH ROW EXECUTE FUNCTION pageward_drop_version();
