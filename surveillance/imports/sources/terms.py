"""A source's rulebook: the site's parameters and its own market files, each as it comes."""

from collections.abc import Collection, Iterator

from msgspec import Struct
from msgspec.structs import replace

from engine.rulebook.revisions import Revision, Rulebook
from surveillance.imports.terms import for_file
from surveillance.readers.markets import MarketFile, laid_over
from surveillance.reference import revisions


class Taken(Struct):
    """How much of the two is already in the source's journal. It is stored."""

    version: int = 0
    markets: int = 0
    makers: set[str] = set()
    """The accounts whose rows in the site's table of makers apply."""

    def news(
        self, rulebook: Rulebook, markets: list[MarketFile], accounts: Collection[str]
    ) -> Iterator[Revision | MarketFile]:
        """What is to be laid over `rulebook`, in order. It then counts as taken.

        As in an import, one of the site's makers is judged only once the source has named it.
        """
        site = revisions.rulebook().revisions
        found = _makers(site).intersection(accounts) - self.makers
        self.makers |= found
        found -= _makers(rulebook.revisions)
        for revision in site:
            if revision.number > self.version:
                changes = for_file(revision.changes, self.makers)
            else:
                changes = for_file({"makers": revision.changes.get("makers", [])}, found)
            if any(changes.values()):
                yield replace(revision, changes=changes)
        self.version = site[-1].number
        new, self.markets = markets[self.markets :], len(markets)
        yield from new


def extended(rulebook: Rulebook, news: Revision | MarketFile) -> tuple[Revision, ...]:
    """The revisions that it adds, or RulebookError."""
    if isinstance(news, MarketFile):
        return laid_over(rulebook, [news]).revisions[len(rulebook.revisions) :]
    return (replace(news, number=max(news.number, rulebook.next_number)),)


def as_if_new(markets: list[MarketFile]) -> Rulebook:
    """For checking market files and reading rows, and for the hours that the source keeps."""
    site = revisions.rulebook().revisions
    plain = Rulebook(replace(each, changes=for_file(each.changes, None)) for each in site)
    return laid_over(plain, markets)


def _makers(layers: Collection[Revision]) -> set[str]:
    return {row["account"] for layer in layers for row in layer.changes.get("makers", ())}
