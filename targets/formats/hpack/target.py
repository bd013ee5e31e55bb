import hpack


def run(data: bytes):
    decoder = hpack.Decoder()
    headers = decoder.decode(data, raw=True)
    return repr((headers, [(bytes(name), bytes(value)) for name, value in decoder.header_table.dynamic_entries]))
