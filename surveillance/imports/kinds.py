"""What the readers call a row, and the place of one in a file, for the pages."""

from django.utils.translation import pgettext_lazy

UNITS = {
    "line": pgettext_lazy("place in a file", "Line"),
    "row": pgettext_lazy("place in a file", "Row"),
    "message": pgettext_lazy("place in a file", "Message"),
    "record": pgettext_lazy("place in a file", "Record"),
}
KINDS = {
    "new": pgettext_lazy("kind of row", "New"),
    "fill": pgettext_lazy("kind of row", "Fill"),
    "partial fill": pgettext_lazy("kind of row", "Partial fill"),
    "spread summary": pgettext_lazy("kind of row", "Spread summary"),
    "trade capture": pgettext_lazy("kind of row", "Trade capture"),
    "expired": pgettext_lazy("kind of row", "Expired"),
    "cancelled": pgettext_lazy("kind of row", "Cancelled"),
    "replaced": pgettext_lazy("kind of row", "Replaced"),
    "rejected": pgettext_lazy("kind of row", "Rejected"),
    "restated": pgettext_lazy("kind of row", "Restated"),
    "correction": pgettext_lazy("kind of row", "Correction"),
    "bust": pgettext_lazy("kind of row", "Bust"),
    "status": pgettext_lazy("kind of row", "Status"),
    "add": pgettext_lazy("kind of row", "Add"),
    "cancel": pgettext_lazy("kind of row", "Cancel"),
    "modify": pgettext_lazy("kind of row", "Modify"),
    "clear": pgettext_lazy("kind of row", "Clear"),
    "trade": pgettext_lazy("kind of row", "Trade"),
    "none": pgettext_lazy("kind of row", "None"),
}
