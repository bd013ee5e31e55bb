"""Earlier versions of the target: git revisions and published releases, kept in a cache."""
