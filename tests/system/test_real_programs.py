"""Unmodified programs, with data several times the frame cap, print what they print on Linux."""
import gzip
import lzma
import random
import shlex
import shutil
import subprocess

import pytest

from debian_i386 import unpacked
from harness import ROOT, cli, on_host, program, quire

FRAMES = 256
CAP_BYTES = FRAMES * 4096
APPLETS = ("awk", "bzip2", "cat", "gzip", "ls", "sha256sum", "sort", "xz", "chmod", "cp", "ln",
           "mkdir", "mv", "readlink", "rm", "rmdir", "stat", "tar", "touch")


@pytest.fixture(scope="module")
def debian():
    return unpacked("busybox-static", "liblua5.4-dev", "libsqlite3-dev")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, generator = tmp_path_factory.mktemp("data"), random.Random(1)
    words = [generator.randbytes(256).hex() for _ in range(9000)]
    text = "".join(f"{generator.choice(words)} {generator.randrange(1000)}\n"
                   for _ in range(3 * CAP_BYTES // 512)).encode()
    (folder / "text").write_bytes(text)
    (folder / "text.xz").write_bytes(lzma.compress(text, preset=3))
    (folder / "text.gz").write_bytes(gzip.compress(text, 1))
    (folder / "some folder").mkdir()
    (folder / "some folder/.hidden").write_text("one two\nthree four\n")
    return folder


def shell_on_host(busybox, script, folder):
    """The host's shell starts each applet, for qemu-i386 cannot execute a second i386 program."""
    start = f"qemu-i386 {shlex.quote(str(busybox))}"
    functions = "".join(f'{applet}() {{ {start} {applet} "$@"; }}\n' for applet in APPLETS)
    return subprocess.run(["sh", "-ec", functions + script], cwd=folder, capture_output=True,
                          check=True).stdout


def shell_on_quire(busybox, script, folder, **keywords):
    result = quire(busybox, "sh", "-ec", f"cd /data; {script}", files={"/data": folder}, **keywords)
    assert "unsupported" not in result.log
    return result


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("script", [
    "sort text | sha256sum",
    "awk '{ sum[$1] += $2 } END { for (w in sum) print sum[w], substr(w, 9, 9) }' text | sort -n",
    pytest.param("cat text | gzip -1 | sha256sum; gzip -dc text.gz | sha256sum",
                 marks=pytest.mark.soak),
    pytest.param("bzip2 -1 -c text | sha256sum; bzip2 -c some*/.hidden | bzip2 -d",
                 marks=pytest.mark.soak),
    pytest.param("xz -dc text.xz | cat - text | sha256sum", marks=pytest.mark.soak),
], ids=["sort", "awk", "gzip", "bzip2", "xz"])
def test_busybox_under_pressure(debian, data, script):
    busybox = debian / "bin/busybox"
    result = shell_on_quire(busybox, script, data, frames=FRAMES)
    assert result.stdout == shell_on_host(busybox, script, data) != b""
    assert result.counters["frames_peak"] <= FRAMES
    assert result.counters["swap_pages_out"] + result.counters["file_pages_in"] > 3 * FRAMES


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("script", [
    """cp -a 'some folder' tree; cp text tree; ln -s text tree/soft; ln tree/text tree/hard
       chmod 600 tree/text; touch -d @1000000000 tree/text; tar cf packed.tar tree; rm -r tree
       mkdir out; tar xf packed.tar -C out; mv out/tree moved; rmdir out; cd moved
       sha256sum soft .hidden; stat -c '%n %a %h %s %Y' text hard; readlink soft; ls -A""",
    pytest.param("sort -o sorted text; sort -r -o text text; cat text >> sorted; sha256sum sorted",
                 marks=pytest.mark.soak),
], ids=["tar and cp", "sort -o"])
def test_busybox_writes_files_under_pressure(debian, data, tmp_path, script):
    busybox = debian / "bin/busybox"
    result = shell_on_quire(busybox, script, data, frames=FRAMES)
    assert result.stdout == shell_on_host(busybox, script, shutil.copytree(data, tmp_path / "data"))
    assert result.counters["file_pages_out"] > 3 * FRAMES >= 3 * result.counters["frames_peak"]


@pytest.mark.core(soak=True)
def test_busybox_shell_features(debian, data):
    script = """
        ls -aRp; ls -S text*; ls absent 2>/dev/null || echo "failed with $?"
        cat some*/.hidden | while read a b; do echo "$b $a"; done
        echo "$(sort -r < 'some folder/.hidden')"; (exit 3) || echo $?
        cat text | awk 'NR == 2 { print; exit }'
        sha256sum text.gz & wait; times >/dev/null
        cat <<END\nhere $((6 * 7))\nEND
    """
    busybox = debian / "bin/busybox"
    assert shell_on_quire(busybox, script, data).stdout == shell_on_host(busybox, script, data)


LUA = b"""
local rows = {}
for i = 1, ROWS do rows[i] = {key = i * 7919 % 10007, text = ("%08x"):format(i * i):rep(80)} end
collectgarbage()
local hash = 0
for _, row in ipairs(rows) do hash = (hash * 31 + row.key + row.text:byte(-1)) % 1000003 end
local keys = {}
for i, row in ipairs(rows) do keys[i] = row.key end
table.sort(keys)
print(_VERSION, hash, keys[#keys // 2], math.sin(hash), select(2, pcall(error, "caught")))
print(coroutine.wrap(function() coroutine.yield(collectgarbage("count") > ROWS / 2) end)())
"""

SQL = """
pragma temp_store = memory;
create table item(id integer primary key, kind, text);
with recursive n(i) as (select 1 union all select i + 1 from n where i < 8000)
    insert into item select i, i * 7919 % 101, printf('%.250c%d', '*', i * i) from n;
create index by_kind on item(kind);
update item set text = text || kind where id % 3 = 0;
select kind % 7, count(*), sum(length(text)), avg(id) from item group by 1;
pragma integrity_check;
"""


def lua_script(rows):
    return LUA.replace(b"ROWS", b"%d" % rows)


def linked_to(debian, name, library):
    return program(name, debian / "usr/lib/i386-linux-gnu" / library, "-ldl", "-lpthread")


def same_as_host(path, *arguments, stdin=b""):
    result = quire(path, *arguments, stdin=stdin, frames=FRAMES)
    assert result.stdout == on_host(path, *arguments, stdin=stdin).stdout
    assert result.counters["swap_pages_out"] > 3 * FRAMES and "unsupported" not in result.log
    return result.text


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("rows", [2000, pytest.param(6000, marks=pytest.mark.soak)])
def test_lua(debian, rows):
    output = same_as_host(linked_to(debian, "run_lua", "liblua5.4.a"), stdin=lua_script(rows))
    assert output.startswith("Lua 5.4") and output.endswith("caught\ntrue\n")


@pytest.mark.core(soak=True)
def test_sqlite(debian):
    assert same_as_host(linked_to(debian, "run_sqlite", "libsqlite3.a"), SQL).endswith("\nok\n")


FILE_SQL = """
pragma cache_size = 100;
create table item(id integer primary key, kind, text);
with recursive n(i) as (select 1 union all select i + 1 from n where i < 3500)
    insert into item select i, i * 7919 % 101, printf('%.900c%d', '*', i * i) from n;
begin; update item set text = 'lost' where id % 40 = 0; rollback;
update item set text = text || kind where id % 50 = 0;
select kind % 7, count(*), sum(length(text)) from item group by 1;
pragma integrity_check;
"""


@pytest.mark.core(soak=True)
@pytest.mark.parametrize("settings, ending", [
    ("pragma mmap_size = 100000000;", ""),
    pytest.param("", "", marks=pytest.mark.soak),
    pytest.param("pragma mmap_size = 100000000; pragma journal_mode = wal;",
                 "create index by_text on item(text); delete from item where id < 500; vacuum;",
                 marks=pytest.mark.soak),
], ids=["mapped", "read", "wal"])
def test_sqlite_on_a_file(debian, tmp_path, settings, ending):
    sqlite, sql = linked_to(debian, "run_sqlite", "libsqlite3.a"), settings + FILE_SQL + ending
    result = quire(sqlite, sql, "/tmp/data.db", frames=FRAMES, fetch=["/tmp/data.db"])
    assert result.stdout == on_host(sqlite, sql, tmp_path / "data.db").stdout
    assert result.text.endswith("\nok\n") and "unsupported" not in result.log
    is_same = result.files["/tmp/data.db"] == (tmp_path / "data.db").read_bytes()
    assert is_same and len(result.files["/tmp/data.db"]) > 3 * CAP_BYTES
    assert result.counters["files_deleted"] > 0 and result.counters["frames_peak"] <= FRAMES
    if settings:
        assert result.counters["evictions_file"] > 3 * FRAMES


def test_a_students_program():
    done = cli("run", "--frames", FRAMES, "--set", "audit=on", "--add",
               ROOT / "tests/system/programs/student.c", "--", "student", stdin=b"0.25\n")
    assert done.returncode == 0 and b"done\n" in done.stderr
    assert done.stdout == on_host(program("student"), stdin=b"0.25\n").stdout
    assert done.stdout.endswith(b"the child gave 7\n")


@pytest.mark.parametrize("tty", [False, True])
def test_what_other_versions_of_glibc_ask_for_at_the_start(tty):
    result = quire(program("libc_start"), tty=tty)
    assert [line.split()[-1] for line in result.text.splitlines()] == [
        "1", "0", "15", *(("36", "44") if tty else ("ENOTTY", "ENOTTY"))]
    assert result.log == ""


def test_unsupported_calls_are_named_once():
    result = quire(program("unsupported"))
    assert [line.split()[-1] for line in result.text.splitlines()] == ["ENOSYS"] * 12
    for name in ("socket (359)", "io_uring_setup (425)", "unknown (77777)"):
        assert result.log.count(name) == 1
    assert result.log.count("unsupported") == 3
    assert result.counters["unsupported_calls"] == 9
