import compileall
import os

import pytest
from support import ROOT, Project


def pytest_configure():
    # Workers write no bytecode, so in a checkout each of the tests' many runs would compile them anew.
    compileall.compile_dir(ROOT / "artfuzz", quiet=1)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return os.cpu_count() + 1  # Many tests wait for a time limit, and leave their core idle meanwhile.


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path.resolve())
