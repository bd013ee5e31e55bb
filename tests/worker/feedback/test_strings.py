import shutil
import sysconfig
from pathlib import Path

import pytest

from artfuzz.worker.feedback.strings import of_binary

EXTENSION = """
    #include <Python.h>
    static PyObject *f(PyObject *self, PyObject *text) {
        const char *bytes = PyUnicode_AsUTF8(text);
        if (bytes && !strcmp(bytes, "xylophone")) PyErr_SetNone(PyExc_KeyError);
        return PyErr_Occurred() ? NULL : Py_BuildValue("");
    }
    static PyMethodDef methods[] = {{"f", f, METH_O}, {0}};
    static PyModuleDef module = {PyModuleDef_HEAD_INIT, "fast", 0, -1, methods};
    PyMODINIT_FUNC PyInit_fast(void) { return PyModule_Create(&module); }
"""


@pytest.mark.skipif(
    not (shutil.which("gcc") and Path(sysconfig.get_path("include"), "Python.h").exists()),
    reason="needs gcc and Python's headers",
)
def test_the_strings_of_a_c_extension_join_the_dictionary(project):
    project.write("fast.c", EXTENSION)
    built = project.shell("gcc", "-shared", "-fPIC", f"-I{sysconfig.get_path('include')}", "fast.c", "-o", "fast.so")
    assert built.returncode == 0, built.stderr
    assert project.inputs(project.fuzz("fast:f", "--first")) == [b"xylophone"]
    assert not any(b"PyErr_Occurred" in group for group in of_binary(str(project.path / "fast.so")))


def test_a_damaged_binary_still_gives_its_strings(project):
    assert of_binary(str(project.write("p", b"\x7fELF\2\1" + b"\xff" * 70 + b"\0word\0"))) == [[b"word"]]
