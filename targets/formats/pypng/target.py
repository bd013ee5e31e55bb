import png


def run(data: bytes):
    width, height, rows, info = png.Reader(bytes=data).read()
    if width * height > 10_000:
        raise ValueError("too large")
    return repr((width, height, [list(row) for row in rows], info))
