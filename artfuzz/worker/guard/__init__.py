"""Keep fuzzed input from changing the user's files, running commands or, if asked, using the network."""
