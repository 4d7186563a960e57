"""SVG of graphs, molecules and edits, and the HTML of hits."""
