"""A signal handler is told what Linux would tell it, and what it changes in its frame holds."""
import signal

import pytest

from harness import on_host, program, quire


@pytest.mark.parametrize("part, lines", [("origins", 7), ("fpu", 4)])
def test_as_on_linux(part, lines):
    text = quire(program("signal_frames"), part).text
    assert text == on_host(program("signal_frames"), part).stdout.decode()
    assert len(text.splitlines()) == lines and "wrong" not in text


def test_the_saved_fpu_is_wherever_the_context_points():
    """These are Linux 6.1's results, which qemu-i386 does not imitate."""
    result = quire(program("signal_frames"), "pointer", status=128 + signal.SIGSEGV)
    assert result.text.splitlines() == ["after: st0 2, xmm3 7, control 0x77f, mxcsr 0x1f80",
                                        "after: st0 1, xmm3 11, control 0x37f, mxcsr 0x1f80",
                                        "after: st0 0, xmm3 0, control 0x37f, mxcsr 0x1f80"]
