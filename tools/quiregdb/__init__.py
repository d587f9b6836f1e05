"""Quire's extension of gdb. `quire run --gdb` loads it, and `help quire` lists its commands.

    kernel.py        reads the kernel's variables, lists and constants
    compatibility.py hides the differences between versions of gdb
    paging.py        page-table entries, and the walk through the tables
    command.py       turns a function into a `quire` command
    spaces.py, allocators.py, segments.py, processes.py, breakpoints.py
                     the commands
    replay.py        steps backwards by source lines
    programs.py      keeps the right user program's symbols loaded
    unwind.py        lets backtraces cross code written in assembly
    stack_frames.py  shows the frames of a backtrace
    session.py       attaches to QEMU
"""
