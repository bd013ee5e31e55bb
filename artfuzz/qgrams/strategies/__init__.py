"""The ways to choose among candidates. Each keeps an aggregate of what has run, updates it, and scores against it."""
