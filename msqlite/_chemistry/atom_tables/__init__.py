"""Makes molecules of tables of atoms that leave out bond orders, charges or hydrogens."""
