"""What the tests share: hosts, graphs and naive twins."""
