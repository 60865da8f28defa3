"""JSON, without repeated keys and within the limits."""

import json
from typing import Any

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.wording import shown


def parse_json(text: str, place: str) -> Any:
    """The document that a text holds."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise InputError(f"{place}: an object has the key {shown(key)} twice. Keep one.")
            members[key] = value
        return members

    try:
        document = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        near = shown(text[max(error.pos - 20, 0) : error.pos + 20])
        raise InputError(f"{place}, line {error.lineno}: the JSON is damaged near {near}: {error.msg}.") from None
    except ValueError:
        raise InputError(f"{place}: a number has thousands of digits. Export the file again.") from None
    except RecursionError:
        raise limits.too_many(limits.NESTING, "levels of nesting", place) from None
    level = [document]
    for _ in range(limits.NESTING):
        inner = (item for value in level for item in (value.values() if isinstance(value, dict) else value))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise limits.too_many(limits.NESTING, "levels of nesting", place)
    return document
