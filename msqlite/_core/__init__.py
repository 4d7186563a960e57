"""The compiled core, built from ext/core. It knows no SQL, no files and no chemistry."""
