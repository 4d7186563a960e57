"""A folder for each package of msqlite, and a few that cut across them."""
