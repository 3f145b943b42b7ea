"""Against the `websockets` library's frames."""

from hypothesis import given
from hypothesis import strategies as st
from websockets.frames import Frame, Opcode

from surveillance.stack.server import frames

TEXTS = st.builds(
    lambda start, length: (start * length)[:length],
    st.text(st.characters(codec="ascii"), min_size=1, max_size=7).map(str.encode),
    st.sampled_from([0, 1, 2, 3, 124, 125, 126, 127, 255, 256, frames.LONGEST]),
)
OTHERS = [
    Frame(Opcode.TEXT, "恒指".encode()).serialize(mask=True),
    Frame(Opcode.TEXT, b"\xff").serialize(mask=True),
    Frame(Opcode.TEXT, b"unmasked").serialize(mask=False),
    Frame(Opcode.TEXT, b"a part", fin=False).serialize(mask=True),
    Frame(Opcode.TEXT, b"x" * (frames.LONGEST + 1)).serialize(mask=True),
    Frame(Opcode.BINARY, b"bytes").serialize(mask=True),
    Frame(Opcode.PING, b"").serialize(mask=True),
    b"\x81\xfe\x00\x01\0\0\0\0x",  # its length is not in the shortest form
]


def sent(texts):
    return b"".join(Frame(Opcode.TEXT, text).serialize(mask=True) for text in texts)


@given(st.lists(TEXTS, max_size=3), st.sampled_from(OTHERS))
def test_texts_are_read_up_to_the_first_frame_of_another_kind(texts, other):
    data = sent(texts)
    assert frames.read(data + other + sent([b"later"])) == (texts, len(data))


def test_a_frame_is_left_until_all_of_it_has_come():
    first = sent([b"first"])
    for second in (sent([b"x" * 5]), sent([b"x" * 200])):
        for cut in range(len(second)):
            assert frames.read(first + second[:cut]) == ([b"first"], len(first))


@given(TEXTS)
def test_a_text_is_framed_as_the_library_frames_it(text):
    assert frames.of(text) == Frame(Opcode.TEXT, text).serialize(mask=False)
