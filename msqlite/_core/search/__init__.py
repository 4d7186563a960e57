"""What a search keeps between rounds: its cutoffs, the verifying of candidates, known pairs."""
