-- The logs are append-only: an entry goes only with its workspace or its account.

CREATE TRIGGER activity_is_never_changed BEFORE UPDATE ON activity
BEGIN SELECT RAISE(ABORT, 'activity is append-only'); END;

CREATE TRIGGER activity_is_never_deleted BEFORE DELETE ON activity
WHEN EXISTS (SELECT 1 FROM workspaces WHERE id = OLD.workspace_id)
BEGIN SELECT RAISE(ABORT, 'activity is append-only'); END;

CREATE TRIGGER account_events_are_never_changed BEFORE UPDATE ON account_events
BEGIN SELECT RAISE(ABORT, 'account_events is append-only'); END;

CREATE TRIGGER account_events_are_never_deleted BEFORE DELETE ON account_events
WHEN EXISTS (SELECT 1 FROM users WHERE id = OLD.user_id)
BEGIN SELECT RAISE(ABORT, 'account_events is append-only'); END;
