import compileall

import pytest
from support import ROOT, Project


def pytest_configure():
    # Workers write no bytecode, so in a checkout each of the tests' many runs would compile them anew.
    compileall.compile_dir(ROOT / "artfuzz", quiet=1)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path.resolve())
