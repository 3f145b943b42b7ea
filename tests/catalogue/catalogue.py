"""The Chinese catalogue, as a table of messages and their translations."""

import polib

from tests.catalogue.extract import ROOT, Phrase

SOURCE = ROOT / "surveillance/locale/zh_Hant/LC_MESSAGES/django.po"
COMPILED = SOURCE.with_suffix(".mo")


def read():
    return {
        Phrase(entry.msgid, entry.msgid_plural, entry.msgctxt or ""): (
            entry.msgstr_plural.get(0) or entry.msgstr
        )
        for entry in polib.pofile(SOURCE)
    }


def write(used, translations):
    """Keeps only what is used, by the file that uses it."""
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.header = "Harbourwatch in Hong Kong's Traditional Chinese. Model-translated."
    catalogue.metadata = {
        "Language": "zh_Hant",
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
        "Plural-Forms": "nplurals=1; plural=0;",
    }
    for phrase in sorted(used, key=lambda phrase: (min(used[phrase]), phrase)):
        chinese = translations.get(phrase, "")
        entry = polib.POEntry(msgid=phrase.text, msgctxt=phrase.context or None)
        if phrase.plural:
            entry.msgid_plural, entry.msgstr_plural = phrase.plural, {0: chinese}
        else:
            entry.msgstr = chinese
        entry.occurrences = [(min(used[phrase]), "")]
        catalogue.append(entry)
    catalogue.save(SOURCE)
    polib.pofile(SOURCE).save_as_mofile(COMPILED)
