"""From failures to findings: confirm, shrink, tell causes apart, store and replay."""
