"""SVG of graphs and edits."""
