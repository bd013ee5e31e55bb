"""Drawing typed arguments, call sequences and walks over pages."""
