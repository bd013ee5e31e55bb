from pyasn1.codec.ber import decoder


def run(data: bytes):
    value, rest = decoder.decode(data)
    return value.prettyPrint(), rest
