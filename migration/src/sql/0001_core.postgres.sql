-- The logs are append-only: an entry goes only with its workspace or its account, by a cascade.

CREATE FUNCTION pageward_append_only() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' AND pg_trigger_depth() > 1 THEN
        RETURN OLD;
    END IF;
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON activity
FOR EACH ROW EXECUTE FUNCTION pageward_append_only();

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON account_events
FOR EACH ROW EXECUTE FUNCTION pageward_append_only();
