"""One engine: settings in, events out. It prints nothing."""
