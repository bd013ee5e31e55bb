from artfuzz.engine.settings.settings import Settings
from artfuzz.jobs.survey.sharing import Sharing
from artfuzz.jobs.survey.targets import Target
from artfuzz.worker.discovery.questions import Entry


def test_every_target_gets_a_turn_and_the_one_that_progresses_gets_most():
    targets = [Target(Entry(f"m:f{number}"), Settings(""), promise=3 - number / 10) for number in range(15)]
    sharing, left = Sharing(targets, 60), 60.0
    while target := sharing.next(left):
        seconds = sharing.turn if target.seconds else sharing.first_turn
        sharing.took(target, seconds, 50 * (target is targets[9]), 1.0)
        left -= seconds
    assert all(each.seconds for each in targets)
    assert targets[9].seconds > 4 * max(each.seconds for each in targets if each is not targets[9])
