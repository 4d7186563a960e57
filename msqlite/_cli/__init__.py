"""The `msqlite` command."""
