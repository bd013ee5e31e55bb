"""Real changes for `artfuzz diff`: two published releases of a library, as a commit and a changed work tree.

These are releases, not single commits, so one may bundle several changes. The labels are model-labelled, from reading
the difference. Each "differs" has a witness, which `check_label` runs and no tool is shown. "Same" means that a call
with default options returns the same value or raises the same type; messages may differ.
"""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

from cases import CASES, describe, site

from artfuzz.execution.revisions.releases import install

_LINK = r'{\field{ \*\fldinst{HYPERLINK "http://a.org"}}{\fldrslt{ text}}}'
# Name, old and new release, the function that CrossHair is given, and a witness if behaviour differs.
_PAIRS = [
    ("mdurl", "0.1.1", "0.1.2", "mdurl:decode", "%F0%9F%98%80"),
    ("inflection", "0.3.1", "0.4.0", "inflection:titleize", "ana índia"),
    ("python-slugify", "8.0.1", "8.0.2", "slugify:slugify", "№ ℃ ㎞"),
    ("striprtf", "0.0.25", "0.0.26", "striprtf.striprtf:rtf_to_text", _LINK),
    ("tomli", "0.2.8", "0.2.9", "tomli:loads", "[[a.b]]\n[a]"),
    ("pyhumps", "3.7.3", "3.8.0", "humps:camelize", "a b"),
    ("tomli", "1.0.1", "1.0.2", "tomli:loads", None),  # faster scanning
    ("tomli", "1.2.1", "1.2.2", "tomli:loads", None),  # types moved, messages reworded
    ("tomli", "2.0.0", "2.0.1", "tomli:loads", None),  # relative imports, checks rearranged
    ("titlecase", "2.3", "2.4", "titlecase:titlecase", None),  # a new option, off by default
    ("inflection", "0.4.0", "0.5.0", "inflection:titleize", None),  # annotations
]


@dataclass(frozen=True)
class Change:
    name: str
    old: str
    new: str
    function: str
    differs: bool
    witness: str | None = None
    case: Path | None = None  # the real-bug case that the new release fixes

    @property
    def label(self) -> str:
        return f"{self.name} {self.old} to {self.new}"

    def folders(self) -> tuple[Path, Path]:
        """Each release with its dependencies, fetched on first use."""
        old = site(self.case) if self.case else install(f"{self.name}=={self.old}", sys.executable)
        return old, install(f"{self.name}=={self.new}", sys.executable)

    def environment(self) -> dict[str, str]:
        return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, self.folders()))}

    def make_repository(self, root: Path) -> None:
        git = ["git", "-C", root, "-c", "user.name=benchmark", "-c", "user.email=benchmark@example.org"]
        old, new = self.folders()
        subprocess.run([*git, "init", "-q"], check=True)
        copied = self._copy(old, root)
        subprocess.run([*git, "add", "."], check=True)
        subprocess.run([*git, "commit", "-qm", self.old], check=True)
        for file in copied:
            file.unlink()
        self._copy(new, root)

    def _copy(self, folder: Path, root: Path) -> list[Path]:
        files = [file for each in distributions(name=self.name, path=[str(folder)]) for file in each.files]
        own = [
            file for file in files if file.parts[0] != ".." and "-info" not in file.parts[0] and file.suffix != ".pyc"
        ]
        for file in own:
            (root / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / file, root / file)
        return [root / file for file in own]

    def check_label(self) -> None:
        if self.witness is None:
            return
        module, _, name = self.function.partition(":")
        code = f"from {module} import {name} as f\ntry: print(ascii(f({self.witness!a})))\n"
        code += "except Exception as error: print(type(error).__name__)"
        results = {subprocess.check_output([sys.executable, "-c", code], cwd=folder) for folder in self.folders()}
        assert len(results) == 2, f"the witness of {self.label} shows no difference"


def changes() -> list[Change]:
    found = [Change(name, old, new, function, bool(witness), witness) for name, old, new, function, witness in _PAIRS]
    for case in CASES.values():
        if fixed := describe(case).get("fixed_in"):
            name, _, old = describe(case)["requires"][0].partition("==")
            found.append(Change(name, old, fixed, f"{case}/target.py:run", differs=True, case=case))
    return found
