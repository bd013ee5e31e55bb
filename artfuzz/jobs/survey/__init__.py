"""What `diff` and `scan` share: fuzzing many targets that the user did not name, under one budget."""
