"""What passes between `quire refs` and user/bin/refs.c. user/lib/refs_job.h describes it."""
from __future__ import annotations

import struct
import sys
from array import array
from collections import Counter
from itertools import groupby

from .references import MAX_PROCESSES, References, State, process_of
from .results import AT_FAULT, Resident, Result, Step

JOB = struct.Struct("<5I")
SCENE = struct.Struct(f"<3I{MAX_PROCESSES}I")
RUN = struct.Struct("<5I32s5I")
SHARES = struct.Struct(f"<{MAX_PROCESSES}I")
PAST = struct.Struct("<6I")
TICKS_SHIFT = 24

# From kernel/syscall/quire_abi.h.
WATCH_TICK_AT_FAULT, WATCH_LOAD_CLEAR, WATCH_TIES_FIRST, WATCH_EXPLAIN = 16, 32, 64, 128
WATCH_BIT_AT_ONCE = 1024
NOTE_R, NOTE_M, NOTE_HAND = 1, 2, 4
PAST_R, PAST_NO_R, PAST_HAND, PAST_COUNTER = 1, 2, 4, 8
MAX_FRAMES = 65536


def pack_run(result: Result) -> bytes:
    setup = result.setup
    flags = (WATCH_TICK_AT_FAULT * (setup.tick == AT_FAULT) | WATCH_LOAD_CLEAR * setup.load_clear
             | WATCH_TIES_FIRST * setup.ties_first | WATCH_EXPLAIN * setup.explain
             | WATCH_BIT_AT_ONCE * setup.bit_at_once)
    frames = setup.frames if result.policy.fixed else max(len(result.references.names),
                                                          result.references.frames_at_start)
    return RUN.pack(setup.detail, 0, 0, flags, frames, result.policy.name.encode(), setup.window,
                    setup.handspread, setup.seed, 0 if setup.tick == AT_FAULT else setup.tick,
                    result.references.preloaded)


def for_each_process(numbers: list[int]) -> list[int]:
    return numbers + [0] * (MAX_PROCESSES - len(numbers))


def pack_shares(result: Result) -> bytes:
    return SHARES.pack(*for_each_process(list(map(len, result.frames_by_process.values()))))


def pack_pasts(state: State, names: list[str]) -> bytes:
    """A hand at an empty frame will come to the next page after it first."""
    frames = sorted(past.frame for past in state.pages)
    hand = None if state.hand is None else next(
        (frame for frame in frames if frame >= state.hand), frames[0])
    index = {name: at for at, name in enumerate(names)}
    return b"".join(PAST.pack(
        index[past.page], state.frames.index(past.frame), past.loaded,
        past.loaded if past.last_use is None else past.last_use, past.counter or 0,
        PAST_R * (past.referenced is True) | PAST_NO_R * (past.referenced is False)
        | PAST_HAND * (past.frame == hand) | PAST_COUNTER * (past.counter is not None))
        for past in state.pages)


def pack_codes(string: References) -> bytes:
    codes = array("I", string.codes)
    for after, count in string.ticks.items():
        if string.preloaded + after:  # A tick before any page is loaded does nothing.
            codes[string.preloaded + after - 1] |= count << TICKS_SHIFT
    if sys.byteorder == "big":
        codes.byteswap()
    return codes.tobytes()


def pack_job(runs: list[Result]) -> bytes:
    """Version 1 is used whenever it will do, since a student's tree may know no other."""
    string = runs[0].references
    is_plain = not (string.state or string.ticks or any(string.processes)
                    or any(run.setup.local for run in runs))
    parts = [JOB.pack(1 if is_plain else 2, len(string.names), len(runs), len(string.codes),
                      string.preloaded)]
    if not is_plain:
        pages = list(Counter(map(process_of, string.names)).values())
        parts.append(SCENE.pack(len(pages), string.preloaded if string.state else 0,
                                string.state.first_time - 1 if string.state else 0,
                                *for_each_process(pages)))
    parts += [*map(pack_run, runs), pack_codes(string)]
    if not is_plain:
        parts += map(pack_shares, runs)
    if string.state:
        parts.append(pack_pasts(string.state, string.names))
    return b"".join(parts)


def pack_jobs(results: list[Result]) -> bytes:
    """Neighbouring runs of one string share a job."""
    return b"".join(pack_job(list(group))
                    for _, group in groupby(results, key=lambda result: id(result.references)))


def read_step(line: str, result: Result) -> Step:
    names = result.references.names
    notes = line.split("\t")
    evicted, written, residents = [], [], []
    for note in notes:
        number, _, text = note[1:].partition(" ")
        if note.startswith("e"):
            evicted.append((names[int(number)], text))
        elif note.startswith("w"):
            written.append(names[int(number)])
        elif note.startswith("r"):
            frame, bits, state = text.split(" ", 2)
            r, m, hand = (bool(int(bits) & bit) for bit in (NOTE_R, NOTE_M, NOTE_HAND))
            page = names[int(number)]
            first = result.frames_by_process[process_of(page)].start if result.setup.local else 0
            residents.append(Resident(first + int(frame), page, r, m, hand, state))
    evicted.sort()
    return Step("l" in notes, "t" in notes, tuple(page for page, _ in evicted),
                tuple(reason for _, reason in evicted), tuple(sorted(written)),
                tuple(sorted(residents, key=lambda resident: resident.frame)))
