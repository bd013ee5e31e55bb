"""The types that the engine and the processes beside the target agree on. `messages.py`, above, carries them."""
