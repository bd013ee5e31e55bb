"""From source files to mutants, all compiled in at once."""
