"""What RDKit decides about a molecule: how it reads, its aromaticity, and its graph."""
