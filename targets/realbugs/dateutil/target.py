from datetime import datetime

from dateutil import parser

DEFAULT = datetime(2000, 1, 1)


def run(text: str) -> datetime:
    return parser.parse(text, default=DEFAULT, ignoretz=True)
