"""`artfuzz mutants`: which inputs kill which mutants of the code."""
