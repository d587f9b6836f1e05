"""What linux_bench.py runs, and the goals for each."""
import collections
import sqlite3
from contextlib import closing
from pathlib import Path

import harness
from debian_i386 import debians_python, unpacked

FRAMES, CAP = 15000, 16400
SORT = ("/bin/busybox awk 'BEGIN { for (i = 0; i < 40000; i++) "
        "printf \"%d %2000s\\n\", i * 7919 % 40009, i }' | /bin/busybox sort | /bin/busybox md5sum")
TABLE = ("/bin/busybox awk 'BEGIN { for (i = 0; i < 40000; i++) t[i] = sprintf(\"%2000s\", i); "
         "for (n = 0; n < 2; n++) for (k in t) s += length(t[k]); print s }'")
# A scan, rows that are found by their keys, and another scan.
QUERIES = ("/bin/run_sqlite 'select sum(kind) from item; "
           "select sum(b.kind) from item a join item b on b.id = a.other where a.id <= 12000; "
           "select max(other) from item' /items.db")

# Goals, as shares of Linux's time, pages read, and read requests.
Goals = collections.namedtuple("Goals", "time pages requests")
CALLS, PROCESSES = Goals(0.4, None, None), Goals(0.5, None, None)
ORDERED, STRIDED, RANDOM = Goals(0.2, 1.03, 1), Goals(0.2, 1.03, 1 / 3), Goals(0.25, 1.03, None)

Workload = collections.namedtuple("Workload", "command goals needs_disk", defaults=[False])


def from_program(program, **goals):
    return {name: Workload(f"/bin/{program} {name} {FRAMES}", goal) for name, goal in goals.items()}


TUNED_ON = {
    **from_program("vmbench", syscall=CALLS, zero=CALLS, cow=CALLS, fork=PROCESSES, exec=PROCESSES,
                   stream=ORDERED._replace(pages=0.7), loop=ORDERED._replace(pages=0.57),
                   scan=ORDERED._replace(pages=0.86), uniform=RANDOM, hotcold=RANDOM),
    **from_program("recency", moving=RANDOM, drifting=RANDOM, windows=ORDERED, zigzag=ORDERED,
                   braid=ORDERED, records=RANDOM),
    "sort": Workload(SORT, RANDOM),
    "awk": Workload(TABLE, RANDOM),
    **from_program("algorithms", merge=ORDERED, distribute=ORDERED, quicksort=ORDERED,
                   stride=STRIDED, columns=STRIDED, join=ORDERED, search=ORDERED,
                   collector=ORDERED, ranges=ORDERED, pagerank=ORDERED),
    "sqlite": Workload(QUERIES, ORDERED, needs_disk=True),
}
# Nothing in the kernel was chosen by these. If one guides a change, move it and write another.
HELD_OUT = {
    **from_program("held_out", transform=ORDERED, stencil=ORDERED, transpose=ORDERED,
                   sieve=ORDERED, rotate=ORDERED),
    "python": Workload("/usr/bin/python3 -B -S /orders.py", ORDERED, needs_disk=True),
}


def programs():
    return [*map(harness.program, ("vmbench", "recency", "algorithms", "held_out")),
            unpacked("busybox-static") / "bin/busybox"]


def make_database(path, rows=100000):
    """Four rows fill a page."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("create table item(id integer primary key, kind, other, text)")
        database.executemany("insert into item values (?, ?, ?, ?)", (
            (row, row % 101, (row * row * 7919 + row) % 99991, "*" * 900) for row in range(rows)))
    return path


def files_on_disk(folder):
    root, python = debians_python()
    library = unpacked("libsqlite3-dev") / "usr/lib/i386-linux-gnu/libsqlite3.a"
    return {"/bin/run_sqlite": harness.program("run_sqlite", library, "-ldl", "-lpthread"),
            "/items.db": make_database(folder / "items.db"),
            "/usr/bin/python3": root / "usr/bin/python3",
            **{f"/usr/lib/{python}/{name}": root / "usr/lib" / python / name
               for name in ("os.py", "encodings")},
            f"/usr/lib/{python}/lib-dynload/empty": b"",
            "/orders.py": Path(__file__).resolve().with_name("orders.py")}
