import pytest

from engine.rulebook.accounts import Account
from engine.rulebook.terms import Terms

TERMS = Terms(
    accounts={
        "H1": Account(participant="P", kind="house"),
        "M1": Account(participant="p ", kind="maker"),
        "H2": Account(participant="P", kind="house", holder="Affiliate"),
        "H3": Account(kind="house"),
        "C1": Account(participant="P"),
        "F1": Account(participant="P", holder="Fund One"),
        "F2": Account(participant="Q", holder="FUND  ONE"),
        "F3": Account(participant="R", holder="Fund One"),
        "OMNI1": Account(participant="P"),
        "OMNI2": Account(participant="P"),
        "OMNI3": Account(participant="Q"),
        "K9": Account(participant="Q", holder="P/K9"),
    }
)


@pytest.mark.parametrize(
    ("account", "client", "name"),
    [
        ("H1", "", "P"),
        ("M1", "", "P"),
        ("H2", "", "Affiliate"),
        ("H3", "", "H3"),
        ("C1", "", "C1"),
        ("unlisted", "", "unlisted"),
        ("F2", "", "Fund One"),
        ("OMNI1", "K1", "K1"),
        ("OMNI1", " ", "OMNI1"),
        ("H1", "K1", "K1"),
        ("OMNI1", "f1", "Fund One"),
        ("OMNI3", "fund one", "Fund One"),
        ("OMNI3", "F1", "F1"),
        ("OMNI1", "K9", "P/K9"),
    ],
)
def test_whose_an_order_is(account, client, name):
    assert TERMS.holder_of(account, client).name == name


def test_a_clients_code_belongs_to_its_participant():
    here = TERMS.holder_of("OMNI1", "K1").key
    assert TERMS.holder_of("OMNI2", "k 1").key == here
    assert TERMS.holder_of("OMNI3", "K1").key != here
    assert TERMS.holder_of("K1").key != here


@pytest.mark.parametrize(
    "spelling", ["fund one", "FundOne", " Fund\u3000One\t", "Fund\u200b One", "\uff26und One"]
)
def test_case_and_spacing_make_no_other_holder(spelling):
    terms = Terms(accounts={"A": Account(holder="Fund One"), "B": Account(holder=spelling)})
    assert terms.holder_of("B") == terms.holder_of("A")
