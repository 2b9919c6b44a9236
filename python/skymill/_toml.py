"""Python values as TOML, which the standard library cannot write."""

import json
import numbers
import os
from collections.abc import Mapping
from datetime import date

from ._errors import PipelineError


def document(tables: Mapping[str, object]) -> str:
    """One key to a line, so that a mistake is shown by itself. `None` leaves a key out."""
    plain, sections = [], []
    for name, content in tables.items():
        if isinstance(content, Mapping):
            sections += [f"[{key(name)}]", *assignments(content)]
        elif name == "step" and isinstance(content, list | tuple):
            for step in content:
                if not isinstance(step, Mapping):
                    raise PipelineError(f"each step must be a dict, and one is {step!r}")
                sections += ["[[step]]", *assignments(step)]
        else:
            plain += assignments({name: content})
    return "\n".join([*plain, *sections, ""])


def assignments(table: Mapping[str, object]) -> list[str]:
    return [f"{key(name)} = {value(item)}" for name, item in table.items() if item is not None]


def key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else value(name)


def value(item: object) -> str:
    if isinstance(item, bool):
        return "true" if item else "false"
    if isinstance(item, numbers.Integral):
        return str(int(item))
    if isinstance(item, numbers.Real):
        return repr(float(item))
    if isinstance(item, str | os.PathLike):
        return json.dumps(os.fspath(item), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(item, date):
        return value(item.isoformat())
    if isinstance(item, Mapping):
        return "{ " + ", ".join(assignments(item)) + " }"
    if isinstance(item, list | tuple):
        return "[" + ", ".join(map(value, item)) + "]"
    raise PipelineError(f"a pipeline holds text, numbers, lists and dicts, not {item!r}")
