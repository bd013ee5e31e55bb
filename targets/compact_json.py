"""What `jq -c .` should print for one JSON document, as an oracle for a program.

artfuzz 'exec:jq -c .' --oracle targets/compact_json.py:compact --seeds corpus/json --ignore-rejected
"""

import json


def compact(data: bytes) -> str:
    return json.dumps(json.loads(data.decode()), separators=(",", ":"), ensure_ascii=False)
