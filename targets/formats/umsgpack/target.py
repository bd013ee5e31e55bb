import umsgpack


def run(data: bytes):
    return repr(umsgpack.unpackb(data))
