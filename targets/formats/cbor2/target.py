from cbor2._decoder import loads  # the decoder that is written in Python


def run(data: bytes):
    return repr(loads(data))
