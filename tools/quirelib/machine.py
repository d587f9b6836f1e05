"""Boots Quire from Python. Describe a Machine, then run it:

    result = Machine(["cat", "/data"], files={"/data": b"hello"}, options={"frames": 64}).run()
    result.status, result.stdout, result.counters["faults_major"]

To talk to it while it runs, start it and use the Session (session.py):

    with Machine(monitor=True).start() as session:
        session.read_until(b"quire$ ")
        session.monitor("info registers")
        session.send(b"exit\\n")
        result = session.wait()

specification.py lists all that a Machine can be given.

Bad input raises QuireError. A panic or a time-out does not: it is a Result with its status.
"""
from __future__ import annotations

from .errors import QuireError
from .session import Result, Session
from .specification import (LEAST_MEMORY, MOST_BOCHS_MEMORY, MOST_MEMORY, MOST_SWAP, DiskError,
                            Specification)

__all__ = ["Machine", "DiskError", "Session", "Result", "QuireError",
           "LEAST_MEMORY", "MOST_MEMORY", "MOST_BOCHS_MEMORY", "MOST_SWAP"]


class Machine(Specification):
    session_type = Session  # In a browser, the page has its own (web/homework.py).

    def start(self) -> Session:
        """Returns a Session, which boots as its `with` block is entered."""
        self.check()
        return self.session_type(self)

    def run(self, stdin: bytes = b"") -> Result:
        with self.start() as session:
            session.send(stdin)
            session.close_input()
            return session.wait()
