"""Two releases of one function, side by side in one process, for `crosshair diffbehavior`.

changes.py names them in the environment. Run by itself, this says whether the input in argv[1] really differs.
"""

import ast
import importlib
import importlib.util
import os
import sys
import types

# Objects of the two copies would never be equal, so they are compared in artfuzz's plain form.
# CrossHair's environment need not have artfuzz, so only its worker package is imported.
sys.modules["_worker"] = types.ModuleType("_worker")
sys.modules["_worker"].__path__ = [os.environ["PAIR_WORKER"]]
plain = importlib.import_module("_worker.results.plain").plain


def _load(folder):
    before = set(sys.modules)
    sys.path[:0] = [folder, os.environ["PAIR_OLD"]]
    place, _, name = os.environ["PAIR_FUNCTION"].rpartition(":")
    if place.endswith(".py"):
        spec = importlib.util.spec_from_file_location("case", place)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    else:
        module = importlib.import_module(place)
    own = [
        each
        for each in sys.modules.keys() - before
        if folder in str(getattr(sys.modules[each], "__path__", None) or getattr(sys.modules[each], "__file__", ""))
    ]
    del sys.path[:2]
    return getattr(module, name), {each: sys.modules.pop(each) for each in own}


_OLD, _NEW = _load(os.environ["PAIR_OLD"]), _load(os.environ["PAIR_NEW"])


def _call(side, text):
    function, modules = side
    sys.modules.update(modules)  # for what it imports only when it is called
    try:
        return "returned", plain(function(text))
    except Exception as error:
        return "raised", type(error).__name__


def old(text: str):
    return _call(_OLD, text)


def new(text: str):
    return _call(_NEW, text)


if __name__ == "__main__":
    given = ast.literal_eval(sys.argv[1])
    print("differs" if old(given) != new(given) else "same")
