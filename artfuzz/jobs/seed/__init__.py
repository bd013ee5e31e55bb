"""`artfuzz seed` and `artfuzz select`: corpora and a mutator for Atheris, libFuzzer and AFL++."""
