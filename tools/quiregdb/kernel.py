"""Reads the stopped kernel. Names and numbers come from its debug information, not from here."""
from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping

import gdb

MACROS = {"kernel_main": ("KERNEL_BASE", "PAGE_SIZE", "VDSO_ADDRESS", "VDSO_CALL"),
          "buddy_init": ("BUDDY_NONE",)}
macros: dict[str, int] = {}


def load() -> None:
    """A macro is known only in a file that sees it, so these are read before the kernel runs."""
    for function, names in MACROS.items():
        run(f"list {function},{function}")
        macros.update({name: number(name) for name in names})


def run(command: str) -> str:
    return str(gdb.execute(command, to_string=True))


def number(expression: str) -> int:
    """The value of a C expression, as an unsigned 32-bit number."""
    value = gdb.parse_and_eval(expression)
    if value.type.strip_typedefs().code in (gdb.TYPE_CODE_ARRAY, gdb.TYPE_CODE_FUNC):
        value = value.address
    return int(value) & 0xFFFFFFFF


@functools.cache
def symbol(name: str, domain: int = gdb.SYMBOL_VAR_DOMAIN) -> gdb.Symbol:
    """Looks in the kernel alone: a user program may have a `frames` or a `struct page` too."""
    kernel = gdb.lookup_objfile(gdb.current_progspace().filename)
    found = kernel.lookup_global_symbol(name, domain) or kernel.lookup_static_symbol(name, domain)
    if not found:
        raise gdb.GdbError(f"This kernel has no `{name}`.")
    return found


def variable(name: str) -> gdb.Value:
    return symbol(name).value()


@functools.cache
def constant(name: str) -> int:
    return macros[name] if name in macros else int(variable(name))


def struct(name: str) -> gdb.Type:
    return symbol(name, gdb.SYMBOL_STRUCT_DOMAIN).type


def enumeration(member: str) -> dict[str, int]:
    """The whole enum that has this member."""
    return {field.name: field.enumval for field in symbol(member).type.fields()}


def extras_enumeration(member: str) -> dict[str, int]:
    """The same for an enum in mm/extra/, which is empty in the core profile."""
    try:
        return enumeration(member)
    except gdb.GdbError:
        return {}


def marks_of(thing: gdb.Value, member: str, words: Mapping[str, str]) -> list[str]:
    """The words for the marks that the extras have put on a region or a frame."""
    return [words[name] for name, bit in extras_enumeration(member).items()
            if name in words and int(thing["marks"]) & bit]


def word_for(value: int | gdb.Value, member: str) -> str:
    """The name of a value in the enum of `member`: FRAME_ACTIVE becomes "active"."""
    names = (name for name, each in enumeration(member).items() if each == int(value))
    return next(names, f"_{int(value)}").partition("_")[2].lower().replace("_", " ")


def read(address: int | gdb.Value, size: int) -> memoryview:
    return memoryview(bytes(gdb.selected_inferior().read_memory(int(address), size)))


def array(first: gdb.Value, count: int | gdb.Value) -> list[gdb.Value]:
    """Reads all the elements in one request, which is far quicker than one at a time."""
    element = first.type.target()
    size = element.sizeof
    data = read(first, size * int(count)) if count else memoryview(b"")
    return [gdb.Value(data[at:at + size], element) for at in range(0, len(data), size)]


def text(string: gdb.Value) -> str:
    """A C string, with nothing in it that a terminal would obey."""
    characters = string.string(errors="replace")
    return "".join(character if character.isprintable() else "?" for character in characters)


def owner_of(link: gdb.Value, kind: str, member: str) -> gdb.Value:
    """The kernel's container_of()."""
    return gdb.Value(int(link) - struct(kind)[member].bitpos // 8).cast(struct(kind).pointer())


def chain(first: gdb.Value, end: int = 0) -> Iterator[gdb.Value]:
    """Follows `next` pointers. The kernel may be stopped in the middle of changing them."""
    seen = {0, end}
    while int(first) not in seen:
        seen.add(int(first))
        yield first
        first = first["next"]


def tree(root: gdb.Value,
         children: Callable[[gdb.Value], Iterable[gdb.Value]]) -> Iterator[gdb.Value]:
    """Each node once, even if the kernel is stopped in the middle of changing them."""
    seen, waiting = {0}, [root]
    while waiting:
        node = waiting.pop()
        if int(node) not in seen:
            seen.add(int(node))
            yield node
            waiting += children(node)


def items(head: gdb.Value, kind: str, member: str = "link") -> Iterator[gdb.Value]:
    """The kernel's list_for_each()."""
    return (owner_of(link, kind, member) for link in chain(head["next"], int(head.address)))


def processes() -> list[gdb.Value]:
    return list(items(variable("processes"), "process"))


def process_named(name: str) -> gdb.Value:
    """By pid or by name; the empty name is the current process."""
    if not name:
        return variable("current")
    for process in processes():
        if is_called(process, name):
            return process
    raise gdb.GdbError(f"There is no process `{name}`. `quire ps` lists them.")


def is_called(process: gdb.Value, name: str) -> bool:
    if name.isdecimal():
        return int(process["pid"]) == int(name)
    own = text(process["name"])
    return own == shortened(name) or name in own.split()


def shortened(name: str) -> str:
    """As much of a program's name as the kernel keeps."""
    return name.encode()[:struct("process")["name"].type.sizeof - 1].decode(errors="replace")


def title(process: gdb.Value) -> str:
    return text(process["name"]) + (f"[{process['pid']}]" if process["pid"] else "")


def space_of(process: gdb.Value) -> gdb.Value:
    if not process["space"]:
        raise gdb.GdbError(f"{title(process)} has no address space. Name a process from "
                           "`quire ps`.")
    return process["space"]


def space_title(space: gdb.Value) -> str:
    return title(space["owner"]) if space["owner"] else "shared memory"
