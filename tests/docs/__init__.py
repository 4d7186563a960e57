"""Every example in the manual."""
