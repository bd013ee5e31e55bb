"""Read a git repository, leaving its work tree and index as they are."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.revisions.cache import cached

# With these on, git would leave files out of the copy, or write into the repository.
_PLAIN = ("-c", "core.sparseCheckout=false", "-c", "core.splitIndex=false", "-c", "core.fsmonitor=false")


class Repository:
    def __init__(self, inside: Path) -> None:
        self.root = inside
        problem = f"{inside} is in no git repository, so it has no revisions"
        self.root = Path(self._git("rev-parse", "--show-toplevel", problem=problem).removesuffix("\n")).resolve()

    def _git(self, *words: str, problem: str = "git failed", **environment: str) -> str:
        try:
            done = subprocess.run(
                ["git", *_PLAIN, *words], cwd=self.root, env=os.environ | environment, capture_output=True
            )
        except OSError as error:
            raise UsageError(f"Cannot run git in {self.root}: {error.strerror}.") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().partition("\n")[0]
            raise UsageError(f"{problem} ({said})." if said else f"{problem}.")
        return os.fsdecode(done.stdout)

    def commit(self, revision: str) -> str:
        """REV... stands for the commit at which HEAD left REV, as in `git diff`."""
        if revision.endswith(("...", "...HEAD")):
            other = self.commit(revision.rpartition("...")[0])
            problem = f"HEAD and {revision} share no commit. A shallow clone needs `git fetch --unshallow` first"
            return self._git("merge-base", other, "HEAD", problem=problem).strip()
        problem = (
            f"{self.root} has no revision {revision!r}. Name a commit, branch or tag, or a release as NAME==VERSION. "
            "A shallow clone needs `git fetch --unshallow` first"
        )
        words = ("rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
        return self._git(*words, problem=problem).strip()

    def files(self) -> list[str]:
        """Those of the work tree, tracked or not, but for what git ignores."""
        names = self._git("ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")
        return sorted({name for name in names if (self.root / name).is_file()})

    def copy_of(self, commit: str) -> Path:
        def fill(folder: Path) -> None:
            self.commit(commit)  # another clone may lack it
            # Not `git archive`, which drops and rewrites files as .gitattributes says.
            with tempfile.TemporaryDirectory() as scratch:
                index = os.path.join(scratch, "index")
                self._git("read-tree", commit, GIT_INDEX_FILE=index)
                self._git("checkout-index", "--all", f"--prefix={folder}/", GIT_INDEX_FILE=index)
            self._lend_version_files(folder)

        if not re.fullmatch("[0-9a-f]{40,64}", commit):  # it names a folder, and may come from a stored finding
            commit = self.commit(commit)
        return cached(commit, fill)

    def _lend_version_files(self, copy: Path) -> None:
        """Build tools write these into a package, which cannot be imported without them."""
        for package in copy.rglob("__init__.py"):
            for name in ("_version.py", "version.py", "__version__.py"):
                theirs = package.with_name(name)
                ours = self.root / theirs.relative_to(copy)
                if (
                    ours.is_file()
                    and not theirs.exists()
                    and self._git("ls-files", "-oi", "--exclude-standard", str(ours))
                ):
                    shutil.copyfile(ours, theirs)
