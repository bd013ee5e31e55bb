"""Telling causes apart, so that each is one finding."""
