"""Odd but legal messages, and logs that are not in time order."""

import io
import random
import zipfile

import pytest

from surveillance.readers import ordering
from surveillance.readers import row_warnings as w
from surveillance.readers.reading import Memory
from surveillance.readers.row_count import FileFault, RowCount
from tests.readers.fix_log import fill, held, message, read, warned
from tests.support.files import source_of

NO_FILL = "32= 31="


def zipped(*files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for number, content in enumerate(files):
            archive.writestr(f"{number}.log", content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "odd",
    [
        fill(f"{NO_FILL} 150=8 39=8 55= 54= 1= 37=NONE"),
        fill(f"{NO_FILL} 150=8 39=8 55=[N/A] 54=7 38=0"),
        fill(f"{NO_FILL} 150=8 39=8 38=-5 44=abc 58=Invalid_quantity"),
        fill(f"{NO_FILL} 150=8 39=8 55={'X' * 80}"),
        fill(f"{NO_FILL} 150=I 39=8 17=0 37=NONE 55= 911=0"),
        fill(f"{NO_FILL} 150=A 39=A 38=3"),
        fill(f"{NO_FILL} 150=0 39=0 40=1 38=3 44=0"),
        fill(f"{NO_FILL} 150=0 39=0 152=100000"),
        fill("32=0 31=0 150=0 39=0 38=3.0 44=16500.000000000002"),
        fill(f"{NO_FILL} 150=0 39=0 38=3 54=G"),
        fill(f"{NO_FILL} 150=4 39=4 60=19700101-00:00:00"),
        fill(f"{NO_FILL} 150=4 39=4 60=00000000-00:00:00"),
        fill(f"{NO_FILL} 150=4 39=4 60=20240305-02:00:00.123456789012"),
        fill(f"{NO_FILL} 150=4 39=4 354=5 355=a\x01b=c"),
        fill(f"{NO_FILL} 150=4 39=4 58=see_8=FIX.4.2"),
        message("35=9 37=NONE 11=B 41=A 39=8 434=1"),
        message("35=A 98=0 108=30 95=3 96=\x01\x00\x01"),
        message("35=3 45=2 58=Required_tag_missing"),
    ],
    ids=range(18),
)
def test_one_odd_message_does_not_refuse_the_file(odd):
    assert held(fill(), odd, fill("", "02:00:01")) == {"C1 HSIH4": 6}


def test_a_leap_second_ends_the_second_before():
    (trade,) = read(fill("", "23:59:60")).of("trade")
    assert trade["time"] == "2024-03-06T07:59:59.999999999+08:00"


def test_a_transact_time_in_hong_kong_time_gives_way():
    log = fill("60=20240305-10:00:00")
    assert read(log).of("trade", "time") == [("2024-03-05T10:00:00+08:00",)]
    assert warned(log) == {w.LOCAL_TIME}


@pytest.mark.parametrize("join", [lambda *logs: b"".join(logs), zipped], ids=["joined", "zip"])
@pytest.mark.parametrize("run", [4, 1000], ids=["on disk", "in memory"])
def test_sessions_are_merged_by_time(join, run, monkeypatch):
    monkeypatch.setattr(ordering, "RUN", run)
    logs = [
        b"".join(fill(f"49=B{who} 32={n + 1}", f"02:{n:02}:00") for n in range(who, 30, 3))
        for who in (2, 0, 1)
    ]
    assert read(join(*logs)).of("trade", "quantity") == [(n + 1,) for n in range(30)]


def test_daily_logs_of_one_session_may_be_in_an_archive_in_any_order():
    days = [fill(f"52=202403{d}-02:00:00 60=202403{d}-02:00:00 32={d}") for d in ("07", "05", "06")]
    assert read(zipped(*days)).of("trade", "quantity") == [(5,), (6,), (7,)]


def test_an_archive_of_two_formats_names_the_odd_file():
    with pytest.raises(FileFault, match=r"take out 1\.log"):
        read(zipped(fill(), "HSI,F,2403,0,,20240305,100000,16500,1,001"))


@pytest.mark.parametrize("seed", range(5))
def test_copies_and_resends_change_no_position(seed):
    chance, fills, log = random.Random(seed), [], []
    for n in range(40):
        clock = f"02:00:{n // 4:02}"
        text = (
            f"49={chance.choice('AB')} 17={n // 2}-{n % 2 * chance.randrange(2) and n} 37=O{n} 11= "
            f"1=C{chance.randrange(2)} 54={chance.choice('12')} 32={chance.choice((1, 2))}"
        )
        fills.append(fill(text, clock))
        log.append(fills[-1])
        for again in chance.sample(["43=Y", "56=RISK", "97=Y"], chance.randrange(3)):
            log.append(fill(f"{text} {again}", clock))
    assert len(read(*log).of("trade")) == 40
    assert held(*log) == held(*fills)


def test_the_memory_carries_a_fill_to_the_next_files_resend_and_bust():
    sent = fill("37=1 11=A 17=X")
    first, second = source_of(sent), source_of(sent + fill("150=H 19=X 37=1 11=A", "02:05:00"))
    first.check(RowCount())
    second = type(second)(
        second.stream, second.rulebook, None, Memory.decode(first.memory.encode())
    )
    second.check(row_count := RowCount())
    assert (row_count.skipped, dict(row_count.counts)) == (1, {"bust": 1})
    assert w.NOT_FOUND not in row_count.warnings
