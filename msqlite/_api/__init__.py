"""The Python functions that `msqlite` exports."""
