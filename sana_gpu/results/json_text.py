"""A result as JSON. A dense pair has millions of edges, so arrays are spelt out in bulk."""

import json
from collections.abc import Mapping
from importlib.util import find_spec
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

_READ_BY_PEOPLE = ("networks", "objective", "run", "scores", "notes", "chance_test")
_BULK = 2000  # numbers


def _array_text(array: NDArray[Any]) -> str:
    """Of a list of numbers, or of rows of them."""
    # A bare checkout on a machine with no network may lack orjson, which only saves time.
    if array.size < _BULK or not find_spec("orjson"):
        return json.dumps(array.tolist(), separators=(",", ":"))
    import orjson

    return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _compact(value: Any) -> list[str]:
    """In pieces, since each copy of a long text takes time."""
    arrays: list[NDArray[Any]] = []

    def put_aside(array: NDArray[Any]) -> float:
        arrays.append(array)
        return -np.inf

    text = json.dumps(value, separators=(",", ":"), default=put_aside)
    parts = text.split("-Infinity") if arrays else [text]
    if len(parts) != len(arrays) + 1:  # a name has the same letters
        return [json.dumps(value, separators=(",", ":"), default=np.ndarray.tolist)]
    return [*chain(*zip(parts, [*map(_array_text, arrays), ""], strict=True))]


def json_text(document: Mapping[str, Any]) -> str:
    """The parts that people read come first, indented; each bulky part is one line."""
    pieces = ["{"]
    for at, (key, value) in enumerate(document.items()):
        pieces.append(f'{"," if at else ""}\n  "{key}": ')
        if key in _READ_BY_PEOPLE:
            pieces.append(json.dumps(value, indent=2).replace("\n", "\n  "))
        else:
            pieces += _compact(value)
    return "".join([*pieces, "\n}\n"])
