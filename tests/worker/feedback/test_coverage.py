import sys

PROBED = """
    import ast, asyncio, difflib, textwrap, tokenize, tomllib, io, traceback

    def awkward(text):
        def numbers():
            try:
                yield from range(len(text))
            finally:
                yield -1
        async def later():
            await asyncio.sleep(0)
            return [n async for n in ticks() if n % 2 or not n]
        async def ticks():
            for n in numbers():
                yield n
        try:
            with io.StringIO(text) as file:
                while (line := file.readline()) and line != "stop":
                    match line.split():
                        case [one]: raise KeyError(one)
        except KeyError as error:
            return traceback.extract_tb(error.__traceback__)[0].lineno, asyncio.run(later())

    def work():
        source = open(textwrap.__file__).read()
        return (
            awkward("a b\\nc"), textwrap.wrap(source, 33), tomllib.loads("a = [1, {b = 2.5}]\\n[c]\\nd = 'e'"),
            list(difflib.ndiff(source.split()[:90], source.split()[9:99])),
            list(tokenize.generate_tokens(io.StringIO(source).readline)),
        )

    def sign(number):
        if number < 0:
            number = 0
        return number
"""
DRIVER = """
    from artfuzz.worker.feedback.coverage import Coverage
    from artfuzz.worker.feedback.features import is_branch
    from artfuzz.worker.loading.scope import Scope
    from probed import sign, work

    before = work()
    coverage = Coverage(exact=True)
    scope = Scope()
    scope.include(work)
    coverage.prepare(scope.new_code()[1])
    coverage.switch_on()
    assert work() == before
    assert sum(map(is_branch, coverage.take_new(True))) > 150
    sign(-1)
    assert coverage.take_new(passed=False)
    sign(-1)
    assert coverage.take_new(passed=True)
    sign(-2)
    assert not coverage.take_new(True)
    sign(1)  # no new line, only a new branch
    assert sum(map(is_branch, coverage.take_new(True))) == 1
"""


def test_probes_see_branches_and_change_nothing(project):
    project.write("probed.py", PROBED)
    done = project.shell(sys.executable, project.write("driver.py", DRIVER))
    assert done.returncode == 0, done.stderr


def test_functions_that_are_garbage_are_no_part_of_the_target(project):
    project.write(
        "t.py",
        """
        import gc
        gc.disable()
        class Slow:
            def parse(self): return "dead"
        del Slow
        def f(text: str): pass
        """,
    )
    assert project.fuzz("t.py:f", runs=10)["tested"]["functions_total"] == 1
