"""Findings and mutant kills as plain tests that need no artfuzz. Inputs enter them only through repr.

regression.py writes a finding, and properties.py the part that asserts a property. Both fill a `TestFile`
(testfile.py), which has imports.py bring in the user's code, and embedding.py copy the helpers.py that its tests call.
"""
