"""Start the worker package from this file alone, leaving artfuzz's own dependencies off the path."""

import gc
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

if __name__ == "__main__":
    package = ModuleType("_artfuzz_worker")
    package.__path__ = [str(Path(__file__).resolve().parent)]
    sys.path[:] = [entry for entry in sys.path if entry not in package.__path__]
    sys.modules[package.__name__] = package
    role, *descriptors = sys.argv[1:]
    del sys.argv[1:]
    gc.disable()  # Our imports leave no garbage, and looking for it slows the start.
    module = import_module(f"_artfuzz_worker.{role}")
    gc.enable()
    module.main(*map(int, descriptors))
