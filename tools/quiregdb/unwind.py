"""Lets backtraces cross code written in assembly, the trap stubs above all.

nasm writes no call-frame information, so this works it out. From each instruction it follows the
code to its `ret` or `iret`, and notes where on the stack each register will be popped from. gdb
gets the result as DWARF (version 4, section 6.4) and not from a Python unwinder, since only DWARF
can mark a frame as an interruption: one whose caller is on another stack, and made no call.
"""
from __future__ import annotations

import re
import struct
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

import gdb

from . import kernel
from .compatibility import format_address, setting

REGISTERS = ("eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi")  # In DWARF's order.
ESP, EIP, WORD = 4, 8, 4
UNDEFINED, DEFINE_CFA, VALUE_EXPRESSION, SAVED_AT = 0x07, 0x0C, 0x16, 0x80
# The frame's base is just above EIP, CS and EFLAGS. If CS has ring 3, the old ESP lies at the base;
# if not, it is the base. In operations: dup, 8, minus, deref, 3, and, 0, eq, skip 1 if true, deref.
OLD_ESP = bytes([0x12, 0x38, 0x1C, 0x06, 0x33, 0x1A, 0x30, 0x29, 0x28, 1, 0, 0x06])
OUTERMOST = re.compile(r"<(_start|boot_entry|check_cpu)\b")


@dataclass
class Instruction:
    operation: str
    operands: list[str]
    length: int


Code = dict[int, Instruction]


def assembly_ranges(objfile: gdb.Objfile) -> Iterator[tuple[int, int]]:
    for source in set(re.findall(r"[\w.-]+\.asm\b", kernel.run(r"info sources \.asm$"))):
        for place in gdb.decode_line(f"{source}:1")[1]:
            if place.symtab.objfile == objfile:
                addresses = [entry.pc for entry in place.symtab.linetable() if entry.line]
                yield min(addresses), max(addresses)


def disassemble(first: int, last: int, shift: int = 0) -> Code:
    """`shift` is how far from there the code runs."""
    code: Code = {}
    with setting("disassembly-flavor", "intel"):
        for each in gdb.selected_inferior().architecture().disassemble(first, last):
            operation, _, operands = each["asm"].partition(" ")
            code[each["addr"] + shift] = Instruction(operation, operands.strip().split(","),
                                                     each["length"])
    return code


def assembly_of(objfile: gdb.Objfile) -> Code:
    code: Code = {}
    for first, last in set(assembly_ranges(objfile)):
        code.update(disassemble(first, last))
    if objfile.filename == gdb.current_progspace().filename:
        shift = kernel.constant("VDSO_ADDRESS") - kernel.number("&vdso_start")
        code.update(disassemble(kernel.constant("VDSO_CALL") - shift,
                                kernel.number("&vdso_end") - 1, shift))
    return code


def follow(code: Code, address: int) -> tuple[str, int, dict[int, int]]:
    """How the code returns, how far the stack has shrunk by then, and where each register was."""
    height, saved, seen, pushed = 0, dict[int, int](), set(), set()
    while address in code and address not in seen:
        seen.add(address)
        operation, operands = code[address].operation, code[address].operands
        address += code[address].length
        if operation in ("ret", "iret", "sysexit"):  # The last leaves from the frame of an iret.
            if height in pushed:  # The way back is not on the stack yet.
                break
            return "ret" if operation == "ret" else "iret", height, saved
        if operation == "jmp" and operands[0].startswith("0x"):
            address = int(operands[0].split()[0], 16)
        elif operation in ("push", "pushf"):
            height -= WORD
            pushed.add(height)
        elif operation in ("pop", "popf"):
            if operands[0] in REGISTERS and height not in pushed:  # Or it still has its value.
                saved[REGISTERS.index(operands[0])] = height
            height += WORD
        elif operation in ("add", "sub") and operands[0] == "esp" and operands[1][0] == "0":
            height += int(operands[1], 16) * (1 if operation == "add" else -1)
    return "", 0, {}


def leb128(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + leb128(number >> 7)


def rules(ending: str, height: int, saved: dict[int, int]) -> bytes:
    if not ending:
        return bytes([DEFINE_CFA, ESP, WORD, UNDEFINED, EIP])
    base = height + (3 * WORD if ending == "iret" else WORD)
    found = bytes([DEFINE_CFA, ESP]) + leb128(base)
    for register, place in {**saved, EIP: height}.items():
        found += bytes([SAVED_AT | register]) + leb128((base - place) // WORD)
    if ending == "iret":
        found += bytes([VALUE_EXPRESSION, ESP, len(OLD_ESP)]) + OLD_ESP
    return found


def record(body: bytes) -> bytes:
    body += bytes(-len(body) % WORD)
    return struct.pack("<I", len(body)) + body


def debug_frame(code: Code) -> bytes:
    """Two common entries, for calls and for interruptions, and then an entry an instruction."""
    call, interruption = (record(b"\xff\xff\xff\xff\x01" + kind + bytes([0, 1, 0x80 - WORD, EIP]))
                          for kind in (b"", b"S"))
    section = call + interruption
    for address, instruction in code.items():
        is_outermost = OUTERMOST.search(format_address(address))
        ending, height, saved = follow({} if is_outermost else code, address)
        section += record(struct.pack("<III", len(call) if ending == "iret" else 0, address,
                                      instruction.length) + rules(ending, height, saved))
    return section


def elf_file(frames: bytes) -> bytes:
    """An object file with nothing in it but .debug_frame, and the .text that gdb insists on."""
    names, header_size = b"\0.text\0.debug_frame\0.shstrtab\0", 52
    sections = [  # Name, type, flags, address, offset, size.
        (0, 0, 0, 0, 0, 0), (1, 8, 6, 0, header_size, 1), (7, 1, 0, 0, header_size, len(frames)),
        (20, 3, 0, 0, header_size + len(frames), len(names))]
    header = struct.pack("<16sHHIIIIIHHHHHH", b"\x7fELF\1\1\1", 2, 3, 1, 0, 0,
                         header_size + len(frames) + len(names), 0, header_size, 0, 0, 40,
                         len(sections), len(sections) - 1)
    return header + frames + names + b"".join(struct.pack("<10I", *section, 0, 0, 1, 0)
                                              for section in sections)


def describe(objfile: gdb.Objfile, folder: str) -> str:
    """Writes the call-frame information of a file's assembly, for add-symbol-file to load."""
    with tempfile.NamedTemporaryFile(dir=folder, suffix=".unwind", delete=False) as file:
        file.write(elf_file(debug_frame(assembly_of(objfile))))
    return file.name
