"""What a call returned or raised, and how two such results differ.

- `outcomes`: the `Outcome` of one call, which the rest of the worker passes around.
- `errors`, `frames`: what identifies an exception, and the places in its traceback.
- `plain`, `fields`: any result as built-in values, which compare by content and can cross to another process.
- `difference`, `paths`, `contrasts`: the differences between two results, where each lies, and of what kind it is.
- `novelty`: the coarse kind of an outcome, which guides the search.

Generated tests must not import artfuzz, so they get a copy of `plain`, `show` and `differences` with all that those
use. A top-level name in the modules behind these three must therefore mean the same in all of them.
"""
