import io

from tinytag import TinyTag


def run(data: bytes):
    return repr(TinyTag.get(file_obj=io.BytesIO(data)).as_dict())
