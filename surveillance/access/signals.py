"""What the audit trail hears from here, beyond Django's own signals."""

from django.dispatch import Signal

link_issued = Signal()
"""With `user`."""
sign_on_refused = Signal()
"""With `name` and `reason`, when the provider vouches for someone whom we do not admit."""
