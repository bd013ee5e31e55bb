"""What a call returned or raised, and how two such results differ."""
