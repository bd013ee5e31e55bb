from pythonosc.osc_bundle import OscBundle
from pythonosc.osc_message import OscMessage


def contents(item):
    if isinstance(item, OscMessage):
        return item.address, item.params
    return item.timestamp, [contents(each) for each in item]


def run(data: bytes):
    return repr(contents(OscBundle(data) if OscBundle.dgram_is_bundle(data) else OscMessage(data)))
