"""The engine's half of the guard: deciding which paths and commands a target may use."""
