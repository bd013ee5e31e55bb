"""Scratch git repositories, with a cache of their own."""

import pytest
from support import ENVIRONMENT, Project


class Repository(Project):
    def git(self, *words):
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
        done = self.shell("git", *identity, *words)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def commit(self):
        self.git("add", ".")
        self.git("commit", "-qm", "a change")
        return self.git("rev-parse", "HEAD")

    def edit(self, name, old, new):
        text = (self.path / name).read_text()
        assert old in text
        (self.path / name).write_text(text.replace(old, new))


@pytest.fixture
def repository(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setitem(ENVIRONMENT, "XDG_CACHE_HOME", str(tmp_path / "cache"))
    made = Repository(tmp_path / "project")
    made.write(".gitignore", ".artfuzz\nout\n__pycache__\n")
    made.git("init", "-q", "--initial-branch=main")
    monkeypatch.chdir(made.path)
    return made
