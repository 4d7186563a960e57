"""Graph values: every form that the contract accepts, and the BLOB they all become."""
