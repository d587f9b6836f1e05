"""ELF segments may share a page. As on Linux, the later one decides its bytes and its rights."""
import struct

from harness import on_host, program, quire, run_compiler
from quirelib.build import program_compiler

BASE, PAGE = 0x10000000, 4096
LOAD, NOTE, STACK, RELRO = 1, 4, 0x6474E551, 0x6474E552
R, RW = 4, 6

# Each segment is (rights, address, offset, size in the file, size in memory). The offsets are in
# three pages of the file, which are full of a, b and c. Then comes what show_pages prints.
LAYOUTS = {
    "data-after-text": ([(R, 0, 0, 0x1100, 0x1100), (RW, 0x1100, 0x1100, 0x100, 0x1000)],
                        ["r a*0x1000", "rw b*0x200 0*0xe00", "rw 0*0x1000"]),
    "text-after-data": ([(RW, 0, 0, 0x1100, 0x1100), (R, 0x1200, 0x1200, 0x100, 0x100)],
                        ["rw a*0x1000", "r b*0x1000"]),
    "other-file-page": ([(RW, 0, 0, 0x100, 0x100), (RW, 0x100, 0x2100, 0x100, 0x100)],
                        ["rw c*0x1000"]),
    "bss-starts-there": ([(RW, 0, 0, 0x100, 0x200), (R, 0x200, 0x200, 0x100, 0x100)],
                         ["r a*0x1000"]),
    "bss-ends-there": ([(RW, 0, 0, 0x100, 0x2100), (RW, 0x2100, 0x1100, 0x100, 0x100)],
                       ["rw a*0x100 0*0xf00", "rw 0*0x1000", "rw b*0x1000"]),
    "three": ([(R, 0, 0, 0x10, 0x10), (R, 0x10, 0x10, 0x10, 0x10), (RW, 0x20, 0x20, 0x10, 0x20)],
              ["rw a*0x30 0*0xfd0"]),
    "only-bss": ([(RW, 0, 0, 0x100, 0x100), (RW, 0x100, 0x100, 0, 0x1000)],
                 ["rw 0*0x1000", "rw 0*0x1000"]),
}


def with_segments(segments):
    """show_pages, with these segments in place of program headers that it can do without."""
    content = bytearray(program("show_pages").read_bytes())
    content += bytes(-len(content) % PAGE)
    letters = len(content)
    content += b"a" * PAGE + b"b" * PAGE + b"c" * PAGE
    table, count = struct.unpack_from("<I12xH", content, 28)
    spare = [at for at in range(table, table + 32 * count, 32)
             if struct.unpack_from("<I", content, at)[0] in (NOTE, STACK, RELRO)]
    assert len(spare) >= len(segments)
    for at, (rights, address, offset, in_file, in_memory) in zip(spare, segments):
        struct.pack_into("<8I", content, at, LOAD, letters + offset, BASE + address, 0, in_file,
                         in_memory, rights, PAGE)
    return bytes(content)


def test_a_shared_page_is_as_on_linux(tmp_path):
    files = {f"/bin/{name}": with_segments(segments) for name, (segments, _) in LAYOUTS.items()}
    script = "; ".join(f"{name} {BASE} {len(pages)}" for name, (_, pages) in LAYOUTS.items())
    lines = iter(quire("sh", "-c", script, files=files).text.splitlines())
    for name, (_, pages) in LAYOUTS.items():
        assert [next(lines) for _ in pages] == pages, name
        (tmp_path / name).write_bytes(files[f"/bin/{name}"])
        (tmp_path / name).chmod(0o755)
        done = on_host(tmp_path / name, BASE, len(pages))
        assert done.stdout.decode().splitlines() == pages, name


def test_headers_in_a_segment_of_their_own_beside_the_text(tmp_path):
    (tmp_path / "exit.c").write_text(
        'void _start(void) { __asm__ volatile("int $0x80" : : "a"(1), "b"(42)); }\n')
    (tmp_path / "exit.ld").write_text("SECTIONS { . = 0x08048000 + SIZEOF_HEADERS; "
                                      ".text : { *(.text*) } /DISCARD/ : { *(.eh_frame) } }\n")
    run_compiler(program_compiler(), "-static", "-nostdlib", "-fno-pie", "-no-pie",
                 f"-Wl,--build-id=none,-T,{tmp_path}/exit.ld", tmp_path / "exit.c",
                 "-o", tmp_path / "exit")
    quire(tmp_path / "exit", status=42)
