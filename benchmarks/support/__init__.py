"""What the benchmarks share: data sets, timing, peers and plots."""
