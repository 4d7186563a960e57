"""The SQL, on every host."""
