import pytest

TESTS = """
    import pytest
    from lib import clean

    def test_agrees(fuzz):
        fuzz(clean, oracle=str.strip)

    @pytest.mark.parametrize("number", [1, 2])
    def test_never_raises(fuzz, number):
        assert fuzz(lambda text: text * number).executions == 500
"""


@pytest.mark.slow
def test_a_failure_shows_the_shrunk_input_and_is_replayed_until_fixed(project):
    project.write("test_it.py", TESTS)
    project.write("lib.py", "def clean(text: str):\n    return text.strip(' ')")
    done = project.pytest("-n2")
    assert "1 failed, 2 passed" in done.stdout and "E       AssertionError: 1 finding: '\\" in done.stdout
    (saved,) = project.path.glob(".artfuzz/pytest/test_agrees*/findings/*/input")
    saved.write_text("no search finds this")
    project.write(
        "lib.py", "def clean(text: str):\n    return None if text[::-1] == 'siht sdnif hcraes on' else text.strip()"
    )
    assert "no search finds this" in project.pytest("-k", "agrees").stdout
    project.write("lib.py", "def clean(text: str):\n    return text.strip()")
    assert project.pytest("-k", "agrees").returncode == 0


def test_the_function_used_as_a_decorator_points_to_the_fixture(project):
    project.write("test_it.py", "import artfuzz\n@artfuzz.fuzz\ndef test_it(text: str): pass")
    assert "Take the fixture" in project.pytest().stdout


@pytest.mark.slow
def test_the_option_really_fuzzes(project):
    project.write("test_it.py", "def test_it(fuzz):\n    assert fuzz(str.strip, runs=1).executions > 1")
    assert project.pytest("--artfuzz-time=1s").returncode == 0
    assert "`time` cannot be 'soon'" in project.pytest("--artfuzz-time=soon").stdout
