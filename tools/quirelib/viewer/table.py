"""The table that `quire refs` prints, in the form in which its trace carries it to the viewer."""
from __future__ import annotations

from typing import Any

from ..refs import table
from ..refs.results import Result

TABLE_VERSION = 1
FIRST_PAGE = 0x10000  # Of the string's pages. Must match user/bin/refs.c.

# What the viewer relies on, as an example: a list stands for any number of its first item.
SHAPE = {
    "version": 1, "title": "", "summary": "", "remarks": [""], "first_page": 1, "names": [""],
    "preloaded": 1,
    "rows": [{"label": "", "rule": True, "is_detail": True, "cells": [""], "hands": [1]}],
}


def describe(result: Result, bits: bool) -> dict[str, Any]:
    """The viewer fills in a column at each `reference_end` event after the `preloaded` ones."""
    document = table.document(result, bits)
    summary = table.summary(result)
    return {
        "version": TABLE_VERSION, "title": document.title, "summary": summary,
        "remarks": [remark for remark in document.remarks if remark != summary],
        "first_page": FIRST_PAGE, "names": list(result.references.names),
        "preloaded": result.references.preloaded,
        "rows": [{"label": row.label, "rule": row.rule, "is_detail": bool(row.part_of),
                  "cells": [cell.text for cell in row.cells],
                  "hands": [column for column, cell in enumerate(row.cells) if cell.hand]}
                 for row in document.rows],
    }


def has_shape(value: object, shape: object = SHAPE) -> bool:
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(has_shape(value.get(key), part)
                                               for key, part in shape.items())
    if isinstance(shape, list):
        return isinstance(value, list) and all(has_shape(item, shape[0]) for item in value)
    return type(value) is type(shape)
