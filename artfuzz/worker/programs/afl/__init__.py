"""Programs that were built with afl-cc: their fork server and their coverage map."""
