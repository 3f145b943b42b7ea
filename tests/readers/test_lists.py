import io

import pytest

from surveillance.readers.lists import read_accounts, read_positions
from surveillance.readers.row_count import FileFault
from tests.support.files import workbook


def stream(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize(
    "content",
    [
        "account,series,quantity\n陳大文,CUSG7,-1500",
        'Positions\n\nAccount Code , Symbol,Qty\n陳大文 ,cusg7,"(1,500)"\n,,\n'.encode("big5"),
        "account\tseries\tside\tquantity\r\n陳大文\tCUSG7\tShort\t1,500\r\n".encode("utf-16"),
        workbook([["Account", "Series", "Quantity"], ["陳大文", "CUSG7", -1500]]),
    ],
    ids=["clean", "Big5", "UTF-16", "workbook"],
)
def test_a_position_list_as_people_save_it(content):
    (position,) = read_positions(stream(content))
    assert (position.account, position.series, position.quantity) == ("陳大文", "CUSG7", -1500)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("C1,CUSG7,1\nc1,CUSG7,2", "line 3: This is already on line 2"),
        ("C1,CUSG7,1\nTotal,,1", "line 3: The series is blank"),
        ("C1,CUSG7,#DIV/0!", "line 2: The quantity is not a number"),
        ("C1,CUSG7,1000000001", "line 2: The quantity is too large"),
        ("", "no rows"),
    ],
)
def test_a_position_list_is_taken_whole_or_not_at_all(rows, message):
    with pytest.raises(FileFault, match=message):
        read_positions(stream(f"account,series,quantity\n{rows}"))


def test_two_spellings_of_a_holder_or_a_participant_are_one():
    text = "Account;Participant;Type;Holder\nc1;ABC;;Fund One\nM1;abc;Market maker;FUND ONE"
    accounts = read_accounts(stream(text), known_accounts=["C1"])
    assert {code: (a.participant, a.kind, a.holder) for code, a in accounts.items()} == {
        "C1": ("ABC", "client", "Fund One"),
        "M1": ("ABC", "maker", "Fund One"),
    }
