"""Making a failing input simpler while it stays the same failure."""
