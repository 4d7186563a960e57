"""The SQL surface: the virtual table, its planner, and the functions."""
