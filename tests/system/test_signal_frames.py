"""A signal handler is told what Linux would tell it, and what it changes in its frame holds."""
import signal

from harness import on_host, program, quire


def test_the_origin_of_a_signal_is_told_as_on_linux():
    text = quire(program("signal_frames"), "origins").text
    assert text == on_host(program("signal_frames"), "origins").stdout.decode()
    assert len(text.splitlines()) == 7 and "wrong" not in text


def test_a_handler_sees_and_changes_the_saved_fpu():
    """These are Linux 6.1's results. qemu-i386 loses ST0."""
    assert quire(program("signal_frames"), "fpu").text.splitlines() == [
        "saved: control 0x37f, status 0x3800, tags 0x3fff, st0 exponent 0x3fff, magic 0",
        "saved: xmm3 7, mxcsr 0x1f80, misaligned by 0",
        "after: st0 1, xmm3 7, control 0x37f, mxcsr 0x1f80",
        "after: st0 8, xmm3 9, control 0x77f, mxcsr 0x3f80"]


def test_the_saved_fpu_is_wherever_the_context_points():
    """These are Linux 6.1's results, which qemu-i386 does not imitate."""
    result = quire(program("signal_frames"), "pointer", status=128 + signal.SIGSEGV)
    assert result.text.splitlines() == ["after: st0 2, xmm3 7, control 0x77f, mxcsr 0x1f80",
                                        "after: st0 1, xmm3 11, control 0x37f, mxcsr 0x1f80",
                                        "after: st0 0, xmm3 0, control 0x37f, mxcsr 0x1f80"]
