"""Products and terms with the keys that surveillance rules add, such as their thresholds.

A market file has one table for a product, whoever reads its keys. The engine only checks the
added keys and carries them, so it asks for their declarations by name, when first needed.
"""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from msgspec import defstruct

from engine.rulebook.parameters import joined
from engine.rulebook.products import Expiry, Product, ProductClass, Strategy
from engine.rulebook.terms import Terms

__all__ = ["Expiry", "ProductClass", "Strategy", "product_type", "terms_type"]


@cache
def product_type() -> type[Product]:
    parts = import_module("surveillance.rules.table").PARTS if find_spec("surveillance") else ()
    kind: type[Product] = joined("ExtendedProduct", Product, parts, __name__)
    return kind


@cache
def terms_type() -> type[Terms]:
    generic: Any = dict
    products: Any = ("products", generic[str, product_type()], {})
    kind: Any = defstruct(
        "ExtendedTerms", [products], bases=(Terms,), module=__name__, frozen=True, kw_only=True
    )
    return kind  # type: ignore[no-any-return]


def __getattr__(name: str) -> type:
    """Lets `pickle` and older imports find the two classes."""
    if name == "ExtendedProduct":
        return product_type()
    if name == "ExtendedTerms":
        return terms_type()
    raise AttributeError(name)
