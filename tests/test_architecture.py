import ast
import subprocess
import sys

from support import ROOT

LAYERS = [
    "errors", "worker", "formats", "qgrams", "inputs", "execution", "triage", "engine", "jobs", "report",
    "api", "cli", "pytest_plugin", "__init__", "__main__",
]  # fmt: skip
WORKER_LAYERS = [
    "protocol", "channel", "portability", "results", "messages", "feedback", "typed", "loading", "guard", "programs",
    "running", "judging", "discovery", "serving", "__init__", "boot",
]  # fmt: skip


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def test_imports_point_only_to_lower_layers():
    for path in (ROOT / "artfuzz").rglob("*.py"):
        layer = path.relative_to(ROOT / "artfuzz").parts[0].removesuffix(".py")
        for name in imports(path):
            if name.startswith("artfuzz."):
                assert LAYERS.index(name.split(".")[1]) <= LAYERS.index(layer), f"{path} imports {name}"


def test_the_papers_method_knows_nothing_of_fuzzing():
    used = {name for path in (ROOT / "artfuzz/qgrams").rglob("*.py") for name in imports(path)}
    ours = {name.split(".")[1] for name in used if name.startswith("artfuzz.")}
    assert ours <= {"qgrams", "errors"}


def test_the_worker_has_layers_too():
    for path in (ROOT / "artfuzz/worker").rglob("*.py"):
        parts = path.relative_to(ROOT / "artfuzz/worker").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    layer = name.split(".")[0]
                    assert WORKER_LAYERS.index(layer) <= WORKER_LAYERS.index(parts[0]), f"{path} imports {name}"


def test_the_worker_needs_only_the_standard_library():
    used = {name.split(".")[0] for path in (ROOT / "artfuzz/worker").rglob("*.py") for name in imports(path)}
    assert used - sys.stdlib_module_names == {"atheris", "numpy", "playwright", "pytest"}  # only where they are in use


def loaded_by(code):
    done = subprocess.run([sys.executable, "-c", f"import sys; {code}; print(*sys.modules)"], capture_output=True)
    assert done.returncode == 0
    return set(done.stdout.decode().split())


def test_importing_is_light():
    assert not loaded_by("import artfuzz; artfuzz.fuzz, artfuzz.Selector") & {"rich", "pytest", "scipy", "matplotlib"}
    assert not loaded_by("import artfuzz.pytest_plugin") & {"numpy", "psutil", "rich"}


def test_nothing_outside_the_engine_imports_its_insides():
    interface = {"settings", "campaign", "run", "result", "events", "offline", "shards"}
    for path in (ROOT / "artfuzz").rglob("*.py"):
        if path.relative_to(ROOT / "artfuzz").parts[0] != "engine":
            used = {name.split(".")[2] for name in imports(path) if name.startswith("artfuzz.engine.")}
            assert used <= interface, path
