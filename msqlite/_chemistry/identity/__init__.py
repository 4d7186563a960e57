"""Whether two molecules are one compound: parents, tautomers, stereo and isotopes."""
