import os
import socket

from surveillance.stack.ports import LOOPBACK, is_listening


def test_a_stranger_on_the_port_does_not_pass_for_our_server():
    with socket.create_server((LOOPBACK, 0)) as server:
        port = server.getsockname()[1]
        assert is_listening(port, os.getpid())
        assert not is_listening(port, os.getppid())
    assert not is_listening(port, os.getpid())
