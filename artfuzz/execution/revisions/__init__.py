"""Fetches earlier versions of the target for `--against`: git revisions and published releases, kept in a cache."""
