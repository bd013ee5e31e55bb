import shutil
import zipfile

import pytest
from repositories import Repository, repository  # noqa: F401

import artfuzz
from artfuzz.errors import UsageError

# ruff: noqa: F811


def fuzz(target, against, **options):
    return artfuzz.fuzz(target, against=against, **{"runs": 200, "seed": 1, "out": "out", **options})


def test_the_old_side_gets_its_own_helpers_and_a_finding_replays_in_another_clone(repository, tmp_path, monkeypatch):
    repository.write("pk/__init__.py", "from pk.helper import tidy\ndef clean(text: str): return tidy(text)")
    repository.write("pk/helper.py", "def tidy(text): return text")
    commit = repository.commit()
    (repository.path / "src").mkdir()
    repository.git("mv", "pk", "src/pk")
    repository.edit("src/pk/helper.py", "return text", "return text.replace('!', '')")
    status = repository.git("status", "--porcelain")

    monkeypatch.setenv("PYTHONPATH", "src")  # as an editable install has it
    assert [each.value for each in fuzz("pk:clean", "HEAD", first=True, out=tmp_path / "other").findings] == ["!"]
    monkeypatch.delenv("PYTHONPATH")
    [finding] = fuzz("src/pk/__init__.py:clean", "main", first=True).findings
    assert (finding.failure["target"], finding.failure["oracle"]) == ("returned ''", "returned '!'")
    assert repository.git("status", "--porcelain") == status
    record = (finding.folder / "finding.json").read_text()
    assert commit in record and str(tmp_path / "cache") not in record

    repository.commit()
    repository.git("clone", "-q", ".", tmp_path / "clone")
    shutil.copytree("out", tmp_path / "clone/out")
    shutil.rmtree(tmp_path / "cache")
    repository.edit("src/pk/helper.py", ".replace('!', '')", "")  # only the clone still has the change
    Repository(tmp_path / "clone").run("replay", "out", status=1)


def test_what_cannot_be_compared_is_explained(repository):
    repository.write("m.py", "def grown(text: str): return text")
    repository.commit()
    repository.write("m.py", "def grown(text: str, width: int): return text\ndef fresh(text: str): return text")
    repository.write("n.py", "def f(text: str): return text")
    for target, against, words in [
        ("m.py:grown", "nowhere", "has no revision 'nowhere'"),
        ("m.py:grown", "--output=x", "has no revision"),
        ("m.py:grown", "HEAD", r"signature has changed since \w+, from \(text\) to \(text, width\)"),
        ("m.py:fresh", "HEAD", "fresh did not exist yet"),
        ("n.py:f", "HEAD", "n.py did not exist yet"),
        ("shlex:split", "HEAD", "which is not the code in"),
        ("exec:cat", "HEAD", "takes a Python function"),
        ("m.py:fresh", "m==", "names no single release"),
    ]:
        with pytest.raises(UsageError, match=words):
            fuzz(target, against)
    with pytest.raises(UsageError, match="either it or `oracle`"):
        fuzz("m.py:fresh", "HEAD", oracle="n.py:f")


def write_wheel(folder, name, version, source, requires=""):
    folder.mkdir(exist_ok=True)
    about = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", source)
        wheel.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{requires}")
        wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{about}/RECORD", f"{name}.py,,\n")


@pytest.mark.slow
def test_a_release_comes_with_its_own_dependencies(repository, tmp_path, monkeypatch):
    source = "import marks\ndef shout(text: str): return text + marks.END"
    write_wheel(tmp_path / "wheels", "marks", "1.0", "END = '!'")
    write_wheel(tmp_path / "wheels", "shouting", "1.0", source, "Requires-Dist: marks==1.0\n")
    for tool in ("PIP", "UV"):
        monkeypatch.setenv(f"{tool}_NO_INDEX", "1")
        monkeypatch.setenv(f"{tool}_FIND_LINKS", str(tmp_path / "wheels"))
    repository.write("shouting.py", source)
    repository.write("marks.py", "END = '?'")
    result = fuzz("shouting:shout", "shouting==1.0", first=True)
    assert result.oracle == "shouting:shout at shouting==1.0"
    assert [(each.failure["target"], each.failure["oracle"]) for each in result.findings] == [
        ("returned '?'", "returned '!'")
    ]
    with pytest.raises(UsageError, match="no such release"):
        fuzz("shouting:shout", "shouting==2.0")
