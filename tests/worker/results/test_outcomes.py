import random
import tomllib
import traceback

from artfuzz.worker.results.outcomes import RAISED, REFUSED, of_error


def error_of(function, text):
    try:
        function(text)
    except ValueError as error:
        return error.with_traceback(error.__traceback__.tb_next)


def test_a_rejection_has_its_own_frames_however_many_like_it_came_before():
    rng, allowed = random.Random(1), (ValueError,)
    texts = ["a=" + "".join(rng.choices("[]{}\"'.,=a1\\", k=rng.randrange(8))) for _ in range(1000)]
    errors = [error for text in texts if (error := error_of(tomllib.loads, text))]
    assert len(errors) > 500
    for error in errors:
        rejection, failure = of_error(error, allowed), of_error(error, ())
        assert (rejection.status, failure.status) == (REFUSED, RAISED)
        assert rejection.frames == [tuple(frame)[:3] for frame in traceback.extract_tb(error.__traceback__)]
        assert (rejection.signature, rejection.value) == (failure.signature, str(error))


def test_two_copies_of_a_file_that_reject_through_one_library_are_told_apart():
    sides = {name: ({"tomllib": tomllib}, tuple({ValueError})) for name in ("new.py", "old.py")}
    for name, (scope, allowed) in sides.items():
        exec(compile("def parse(text): return tomllib.loads(text)", name, "exec"), scope)
        assert of_error(error_of(scope["parse"], "="), allowed).signature[0] == f"TOMLDecodeError at {name}:1 in parse"
