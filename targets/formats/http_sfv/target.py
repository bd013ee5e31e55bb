import http_sfv


def run(data: bytes):
    field = http_sfv.Dictionary()
    field.parse(data)
    return str(field)
