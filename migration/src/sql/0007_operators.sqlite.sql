-- An entry goes only once a later one says that it trims it, so no deletion is without a trace.
CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit_entries
BEGIN SELECT RAISE(ABORT, 'audit_entries is append-only'); END;

CREATE TRIGGER audit_is_only_trimmed BEFORE DELETE ON audit_entries
WHEN NOT EXISTS (SELECT 1 FROM audit_entries WHERE trims_before > OLD.created_at)
BEGIN SELECT RAISE(ABORT, 'audit_entries is append-only'); END;
