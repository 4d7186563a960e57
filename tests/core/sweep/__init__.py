"""The sweep: its bound, its kernels and its stored subtrees."""
