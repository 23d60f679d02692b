CALL pageward_confine('search_changes', 'search_entries', 'passages', 'ai_calls', 'import_notes');

-- A search reads the terms of hundreds of entries, and unpacking each would take most of its time.
ALTER TABLE search_entries ALTER terms SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160);

-- Terms are split and folded before they come here.
CREATE INDEX search_index ON search_entries USING gin (array_to_tsvector(string_to_array(btrim(terms), ' ')))
WITH (gin_pending_list_limit = 512);

-- `@@` is not leakproof, so under a policy it loses its index. A policy that is plainly true when the statement is planned
-- does not count as one, which is why this is declared IMMUTABLE. It is true only inside `pageward_matches`, whose plan is
-- not kept, and which applies the scope itself.
CREATE FUNCTION pageward_is_matching() RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    RETURN coalesce(current_setting('pageward.matching', true) = 'on', false);
END $$;
CREATE POLICY matching ON search_entries FOR SELECT USING (pageward_is_matching());

CREATE FUNCTION pageward_matches(query text) RETURNS SETOF uuid LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE workspace uuid := pageward_as_member();
BEGIN
    PERFORM set_config('pageward.matching', 'on', true);
    RETURN QUERY EXECUTE 'SELECT page_id FROM search_entries
        WHERE array_to_tsvector(string_to_array(btrim(terms), '' '')) @@ $1 AND (workspace_id = $2) IS TRUE'
        USING query::tsquery, workspace;
    PERFORM set_config('pageward.matching', '', true);
END $$;

-- Each change gets a note of its own: one that leant on an earlier note could commit after the indexer had taken that.
CREATE FUNCTION pageward_notice(workspace uuid, sources uuid[], are_rows boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO search_changes
    SELECT workspace, gen_random_uuid(), source, are_rows, 1000 * extract(epoch FROM clock_timestamp()) FROM unnest(sources) source;
END $$;

CREATE FUNCTION pageward_pages_added() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pageward_notice(workspace_id, array_agg(id), false) FROM changed GROUP BY workspace_id;
    RETURN NULL;
END $$;

CREATE FUNCTION pageward_content_written() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pageward_notice(workspace_id, array_agg(DISTINCT page_id), false) FROM changed WHERE page_id IS NOT NULL GROUP BY workspace_id;
    RETURN NULL;
END $$;

-- Only members and operators delete from a page that stays.
CREATE FUNCTION pageward_content_deleted() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pageward_notice(workspace_id, array_agg(DISTINCT page_id), false) FROM changed
    WHERE page_id IS NOT NULL AND pageward_path() IN ('member', 'operator') GROUP BY workspace_id;
    RETURN NULL;
END $$;

CREATE FUNCTION pageward_rows_written() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pageward_notice(workspace_id, array_agg(id), true) FROM changed
    WHERE page_id IS NOT NULL AND origin_id IS NULL GROUP BY workspace_id;
    RETURN NULL;
END $$;

DO $$
DECLARE named text[];
BEGIN
    FOREACH named SLICE 1 IN ARRAY '{{pages, INSERT, NEW, pages_added},
        {blocks, INSERT, NEW, content_written}, {blocks, UPDATE, NEW, content_written}, {blocks, DELETE, OLD, content_deleted},
        {files, INSERT, NEW, content_written}, {files, DELETE, OLD, content_deleted},
        {databases, INSERT, NEW, content_written}, {databases, DELETE, OLD, content_deleted},
        {database_rows, INSERT, NEW, rows_written}, {database_rows, UPDATE, NEW, rows_written}}'::text[][]
    LOOP
        EXECUTE format('CREATE TRIGGER noticed_%2$s AFTER %2$s ON %1$s REFERENCING %3$s TABLE AS changed
            FOR EACH STATEMENT EXECUTE FUNCTION pageward_%4$s()', VARIADIC named);
    END LOOP;
END $$;

-- The argument names the column that has the page.
CREATE FUNCTION pageward_name_changed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pageward_notice(NEW.workspace_id, ARRAY[(to_jsonb(NEW) ->> TG_ARGV[0])::uuid], false);
    RETURN NULL;
END $$;
CREATE TRIGGER renamed AFTER UPDATE ON pages FOR EACH ROW WHEN (NEW.title <> OLD.title) EXECUTE FUNCTION pageward_name_changed('id');
CREATE TRIGGER renamed AFTER UPDATE ON databases FOR EACH ROW WHEN (NEW.name <> OLD.name) EXECUTE FUNCTION pageward_name_changed('page_id');
CREATE TRIGGER completed AFTER UPDATE ON files FOR EACH ROW WHEN (NEW.object IS DISTINCT FROM OLD.object)
EXECUTE FUNCTION pageward_name_changed('page_id');

-- A role counts at once, so what was indexed under the old one cannot wait for the indexer. The lock is `Lock::Index`.
CREATE FUNCTION pageward_roles_changed() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE ids uuid[];
BEGIN
    IF EXISTS (
        SELECT it ->> 'key', it ->> 'read_role' FROM jsonb_array_elements(OLD.properties) it
        EXCEPT SELECT it ->> 'key', it ->> 'read_role' FROM jsonb_array_elements(NEW.properties) it
    ) THEN
        PERFORM pg_advisory_xact_lock(x'50570005'::integer, ('x' || right(NEW.workspace_id::text, 8))::bit(32)::integer & 2147483647);
        ids := ARRAY(SELECT id FROM database_rows WHERE workspace_id = NEW.workspace_id AND database_id = NEW.id);
        DELETE FROM search_entries WHERE workspace_id = NEW.workspace_id AND id = ANY (ids);
        PERFORM pageward_notice(NEW.workspace_id, ids, true);
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER roles_changed AFTER UPDATE ON databases FOR EACH ROW
WHEN (NEW.frozen_page_id IS NULL AND NEW.properties <> OLD.properties) EXECUTE FUNCTION pageward_roles_changed();

-- The indexer reads the content of the one workspace that it names, and writes only the index.
CREATE FUNCTION pageward_as_indexer() RETURNS uuid LANGUAGE sql STABLE
    RETURN CASE WHEN pageward_path() = 'indexing' THEN pageward_workspace() END;
DO $$
DECLARE target text;
BEGIN
    FOREACH target IN ARRAY '{pages, blocks, files, databases, database_rows}'::text[] LOOP
        EXECUTE format('CREATE POLICY indexing ON %s FOR SELECT USING (workspace_id = (SELECT pageward_as_indexer()))', target);
    END LOOP;
    FOREACH target IN ARRAY '{search_changes, search_entries, passages}'::text[] LOOP
        EXECUTE format('CREATE POLICY indexing ON %s USING (workspace_id = (SELECT pageward_as_indexer()))', target);
    END LOOP;
END $$;
CREATE POLICY indexing ON workspaces FOR SELECT USING (id = (SELECT pageward_as_indexer()));

CREATE POLICY upkeep_reads ON search_changes FOR SELECT USING ((SELECT pageward_path() = 'upkeep'));
CREATE POLICY upkeep_reads ON passages FOR SELECT USING ((SELECT pageward_path() = 'upkeep'));
CREATE POLICY upkeep ON ai_calls FOR INSERT WITH CHECK (workspace_id = (SELECT pageward_as_upkeep()));
CREATE POLICY upkeep_abandoned ON operations FOR DELETE USING (workspace_id = (SELECT pageward_as_upkeep()) AND status = 'WAITING');
