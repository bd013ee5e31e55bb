"""The fuzzing loop: settings in, events out. It prints nothing. Start reading at `campaign.py`."""
