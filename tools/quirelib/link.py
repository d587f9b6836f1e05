"""The launcher's end of the protocol on the serial port. kernel/link.h describes the messages."""
from __future__ import annotations

import re
import struct
from collections.abc import Iterator

GREETING = b"\0QUIRELINK1\0"
OUTPUT, ERRORS, LOG, WANT_INPUT, COUNTER, EXIT, TRACE_PID, TRACE_SITE = range(1, 9)
TERMINAL, TRACE_EVENT = 16, 0x80
EDITS_LINES, ECHOES, INTERRUPTS, RETURNS_CARRIAGE = 1, 2, 4, 8  # The modes in TERMINAL.

CLOSE, STOP, WINDOW, END_MARK, INTERRUPT = b"\x00", b"\xfc", b"\xfd", b"\xfe", b"\xff"
LONGEST_INPUT = 251
# How a kernel ends that gives up before it has read its options, and so knows of no launcher.
HALTED = re.compile(rb"^halted with status (\d+)", re.M)


def pack_input(data: bytes) -> bytes:
    parts = (data[start:start + LONGEST_INPUT] for start in range(0, len(data), LONGEST_INPUT))
    return b"".join(bytes([len(part)]) + part for part in parts)


def pack_window(rows: int, columns: int) -> bytes:
    return WINDOW + struct.pack("<HH", rows, columns)


def unpack_numbers(body: bytes) -> Iterator[int]:
    number = shift = 0
    for byte in body:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            yield number
            number = shift = 0


def unpack_named(body: bytes) -> tuple[str, int]:
    """A number, and then its name."""
    number = next(unpack_numbers(body), 0)
    return body[max(1, (number.bit_length() + 6) // 7):].decode(errors="replace"), number


class Decoder:
    """Cuts the port's bytes into messages. Text from before the greeting counts as the log."""

    def __init__(self) -> None:
        self.pending = b""
        self.greeted = False

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        data, messages = self.pending + data, []
        if not self.greeted:
            text, greeting, data = data.partition(GREETING)
            self.greeted = bool(greeting)
            if not self.greeted:  # The unfinished line may end in the start of the greeting.
                lines, newline, data = text.rpartition(b"\n")
                text = lines + newline
            if text:
                messages.append((LOG, text.replace(b"\r", b"")))
            if halted := HALTED.search(text):
                messages.append((EXIT, bytes([int(halted[1]) & 0x7F])))

        start = 0
        while self.greeted and start + 2 <= len(data):
            end = start + 2 + data[start + 1]
            if end > len(data):
                break
            messages.append((data[start], data[start + 2:end]))
            start = end
        self.pending = data[start:]
        return messages
