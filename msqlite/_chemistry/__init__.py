"""All that RDKit decides: reading molecules, their aromaticity, and their graphs."""
