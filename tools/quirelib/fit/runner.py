"""Has the kernel carry out plans, any number of them in one boot."""
from __future__ import annotations

from ..errors import MachineError
from ..machine import Machine
from .replay import Replay, Replayer

TIMEOUT = 120


def replay_all(jobs: list[tuple[Replayer, str]]) -> list[Replay]:
    """Each plan under its strategy, all in one boot."""
    script = "".join(f"{line}\n" for replayer, name in jobs for line in replayer.script(name))
    result = Machine(["sh", "-c", "replay < /steps"], {"tty": False},
                     {"/steps": script.encode()}, mem=64, swap=0, timeout=TIMEOUT).run()
    if result.status:
        raise MachineError(f"the replay failed:\n{result.stderr.decode(errors='replace')}")
    answers = ([int(word) for word in line.split()] for line in result.text.splitlines())
    return [Replay(name, list(replayer.outcomes(answers))) for replayer, name in jobs]
