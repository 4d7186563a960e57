"""The shadow tables: the only SQL that msqlite runs on its own storage."""
