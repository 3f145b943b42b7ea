"""What a release stored must open in every later one."""

import json
from pathlib import Path
from pkgutil import resolve_name

from msgspec import inspect

from surveillance.journal.codec import COMMAND_LIST, EVENT_LIST, OUTCOME_LIST

RELEASED = Path(__file__).with_name("format_1.json")


def stored_structs():
    """Every struct that the journal can hold, however deeply, by its class."""
    found = {}
    waiting = [inspect.type_info(each.type) for each in (COMMAND_LIST, EVENT_LIST, OUTCOME_LIST)]
    while waiting:
        kind = waiting.pop()
        if isinstance(kind, inspect.StructType | inspect.NamedTupleType):
            if kind.cls not in found:
                found[kind.cls] = kind
                waiting += [field.type for field in kind.fields]
        else:
            waiting += [*getattr(kind, "types", ()), *getattr(kind, "item_types", ())]
            waiting += [getattr(kind, n) for n in ("item_type", "value_type") if hasattr(kind, n)]
    return found


def layout(kind):
    return [getattr(kind, "tag", None), *(field.encode_name for field in kind.fields)]


def test_released_tags_and_fields_keep_their_places_and_new_fields_have_defaults():
    now = stored_structs()
    for name, released in json.loads(RELEASED.read_text()).items():
        kind = now[resolve_name(name)]
        assert layout(kind)[: len(released)] == released, name
        added = kind.fields[len(released) - 1 :]
        assert not [field.name for field in added if field.required], name
