"""The two connections that can drive the table: APSW, and any client through the extension."""
