"""A CSV row splitter with a planted fault, checked against the standard library.

artfuzz targets/csv_row.py:split --oracle targets/csv_row.py:reference --allow ValueError --ignore-rejected
"""

import csv


def reference(line: str) -> list[str]:
    if "\n" in line or "\r" in line or not line:
        raise ValueError("not one row")
    try:
        return next(csv.reader([line], strict=True))
    except csv.Error as error:
        raise ValueError(error) from None


def split(line: str) -> list[str]:
    fields, quoted, previous = [""], False, ""
    for character in line:
        if character == '"':
            if previous == '"' and not quoted:
                fields[-1] += '"'
            quoted = not quoted
        elif character == "," and not quoted:
            fields.append("")
        else:
            fields[-1] += character
        previous = character
    return fields
