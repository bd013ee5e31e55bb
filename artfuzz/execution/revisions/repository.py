"""Reads a git repository, and leaves its work tree and index as they are."""

import os
import re
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.revisions.cache import cached

# With these on, git would leave files out of the copy, or write into the repository.
_PLAIN_SETTINGS = ("-c", "core.sparseCheckout=false", "-c", "core.splitIndex=false", "-c", "core.fsmonitor=false")
_WHOLE_HASH = re.compile("[0-9a-f]{40,64}")  # SHA-1 or SHA-256
_VERSION_FILES = ("_version.py", "version.py", "__version__.py")


class Repository:
    """The git repository that a folder lies in."""

    def __init__(self, inside: Path) -> None:
        self.root = inside  # Git runs here until the real root is known.
        problem = f"{inside} is in no git repository, so it has no revisions"
        top_level = self._git("rev-parse", "--show-toplevel", problem=problem)
        self.root = Path(top_level.removesuffix("\n")).resolve()

    def _git(self, *words: str, problem: str = "git failed", **environment: str) -> str:
        """Run git and return its output. If it fails, raise a UsageError that begins with `problem`."""
        command = ["git", *_PLAIN_SETTINGS, *words]
        try:
            done = subprocess.run(command, cwd=self.root, env=os.environ | environment, capture_output=True)
        except OSError as error:
            raise UsageError(f"Cannot run git in {self.root}: {error.strerror}.") from None
        if done.returncode:
            first_line, _, _ = done.stderr.decode(errors="replace").strip().partition("\n")
            raise UsageError(f"{problem} ({first_line})." if first_line else f"{problem}.")
        return os.fsdecode(done.stdout)

    def commit(self, revision: str) -> str:
        """Return the whole hash of a revision. As in `git diff`, REV... is the commit at which HEAD left REV."""
        if revision.endswith(("...", "...HEAD")):
            branch, _, _ = revision.rpartition("...")
            problem = f"HEAD and {revision} share no commit. A shallow clone needs `git fetch --unshallow` first"
            return self._git("merge-base", self.commit(branch), "HEAD", problem=problem).strip()
        problem = (
            f"{self.root} has no revision {revision!r}. Name a commit, branch or tag, or a release as NAME==VERSION. "
            "A shallow clone needs `git fetch --unshallow` first"
        )
        words = ("rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
        return self._git(*words, problem=problem).strip()

    def files(self) -> list[str]:
        """List the files of the work tree, tracked or not, except those that git ignores."""
        names = self._git("ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")
        return sorted({name for name in names if (self.root / name).is_file()})

    def copy_of(self, commit: str) -> Path:
        """Return a folder in the cache that holds the files of this commit."""
        # The name may come from a stored finding, and it becomes a folder's. So nothing but a hash is trusted.
        if not _WHOLE_HASH.fullmatch(commit):
            commit = self.commit(commit)
        return cached(commit, partial(self._check_out, commit))

    def _check_out(self, commit: str, folder: Path) -> None:
        """Write the files of a commit to a folder, by way of a temporary index."""
        self.commit(commit)  # This explains the problem if the hash is from another clone, and this one lacks it.
        # `git archive` would be simpler, but it drops and rewrites files as .gitattributes says.
        with tempfile.TemporaryDirectory() as scratch:
            index = os.path.join(scratch, "index")
            self._git("read-tree", commit, GIT_INDEX_FILE=index)
            self._git("checkout-index", "--all", f"--prefix={folder}/", GIT_INDEX_FILE=index)
        self._lend_version_files(folder)

    def _lend_version_files(self, copy: Path) -> None:
        """Give the copy the work tree's ignored version files. Build tools write these, and packages import them."""
        for init_file in copy.rglob("__init__.py"):
            for name in _VERSION_FILES:
                in_copy = init_file.with_name(name)
                in_work_tree = self.root / in_copy.relative_to(copy)
                if in_work_tree.is_file() and not in_copy.exists() and self._is_ignored(in_work_tree):
                    shutil.copyfile(in_work_tree, in_copy)

    def _is_ignored(self, file: Path) -> bool:
        return bool(self._git("ls-files", "--others", "--ignored", "--exclude-standard", str(file)))
