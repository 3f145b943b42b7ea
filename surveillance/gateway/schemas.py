"""What a participant may send. The models are made from the engine's commands."""

from decimal import Decimal
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal

import msgspec
from pydantic import BaseModel, ConfigDict, Discriminator, Field, RootModel, Tag, create_model

from engine.commands import ACTIONS, Command

LARGEST_BATCH = 1000
LONGEST_KEY = 200
KEY_PATTERN = r"^[ -~]*$"
_LONGEST_TEXT = 500

_Text = Annotated[str, Field(max_length=_LONGEST_TEXT, pattern=r"^[^\x00-\x1f]*$")]
_Whole = Annotated[int, Field(strict=True, gt=-(10**15), lt=10**15)]
_Price = Annotated[Decimal, Field(max_digits=30, allow_inf_nan=False)]
_BOUNDED: dict[Any, Any] = {
    str: _Text,
    str | None: _Text | None,
    int: _Whole,
    int | None: _Whole | None,
    Decimal: _Price,
    Decimal | None: _Price | None,
}


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")

    def command(self) -> Command:
        fields = vars(self).copy()
        return ACTIONS[fields.pop("action")](time=0, **fields)


def _model(action: str, kind: type[Command]) -> type[Request]:
    fields: dict[str, Any] = {"action": (Literal[action], ...)}
    for field in msgspec.structs.fields(kind)[1:]:
        default = ... if field.required else field.default
        if field.name == "account":
            default = ...  # The engine reads a blank account as anybody's.
        elif field.type == Decimal | None:
            default = None
        fields[field.name] = (_BOUNDED.get(field.type, field.type), default)
    return create_model(kind.__name__, __base__=Request, __doc__=kind.__doc__, **fields)


REQUESTS = {
    action: _model(action, kind) for action, kind in ACTIONS.items() if kind.sender == "participant"
}

if TYPE_CHECKING:
    AnyRequest = Request
else:
    AnyRequest = Annotated[reduce(or_, REQUESTS.values()), Field(discriminator="action")]

_Batch = Annotated[list[AnyRequest], Field(min_length=1, max_length=LARGEST_BATCH)]


def _shape(body: object) -> str:
    return "batch" if isinstance(body, list) else "command"


_Body = Annotated[
    Annotated[AnyRequest, Tag("command")] | Annotated[_Batch, Tag("batch")], Discriminator(_shape)
]


class Commands(RootModel[Any]):
    """One command, or a list of them to be carried out in order."""

    root: _Body


class Envelope(BaseModel):
    """A request on the socket: what HTTP has in its Idempotency-Key header and in its body."""

    model_config = ConfigDict(extra="forbid")

    key: Annotated[str, Field(max_length=LONGEST_KEY, pattern=KEY_PATTERN)] = ""
    body: _Body
