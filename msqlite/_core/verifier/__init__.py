"""The distance of two graphs and its bounds, compiled from ext/core/verifier."""
