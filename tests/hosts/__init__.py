"""APSW, and the extension in each client."""
