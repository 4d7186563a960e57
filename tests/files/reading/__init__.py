"""Each format that is imported."""
