"""The compiled core, against brute force."""
