"""Corpora and a mutator for Atheris, libFuzzer and AFL++."""
