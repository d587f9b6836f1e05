"""Real gdb, in batch mode and on a terminal, against the unoptimised kernel."""
import functools
import json
import os
import pty
import re
import select
import signal
import subprocess

import pytest

from harness import QUIRE, ROOT, TIMEOUT, cli, program
from needs import C_PROGRAMS, GDB, need
from quirelib import build
from quirelib.versions import find_gdb
from shared_objects import share_objects

DEBUGGED = ("--mem", 8, "--frames", 96, "--policy", "fifo",
            "--add", ROOT / "tests/system/programs/debugged.c", "--", "debugged")
COMMANDS = ("walk pte regions mappings frame frames gdt ldt selector error buddy slabs slots "
            "policy ps backtrace break-fault break-evict program").split()
COMPLAINTS = "Exception|Traceback|warning:|Remote comm|Can't kill"
MARK = "\n@@@"


@pytest.fixture(scope="module", autouse=True)
def host_has_gdb():
    need(*GDB, *C_PROGRAMS)


def gdb(script, *arguments, status=0, profile="full"):
    """Runs one command a line. Returns the output of each that has a `label:` before it."""
    words = []
    for line in script.strip().splitlines():
        label, command = re.fullmatch(r"\s*(?:(\w+): )?(.*)", line).groups("")
        words += ["--ex", f"echo \\n@@@{label}\\n", "--ex", command]
    words += ["--timeout", str(TIMEOUT)]
    done = subprocess.run([QUIRE, "run", "--batch", *words, *map(str, arguments)], text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, timeout=3 * TIMEOUT,
                          env={**os.environ, "PROFILE": profile})
    assert done.returncode == status, done.stdout
    assert not re.search(COMPLAINTS, done.stdout), done.stdout
    return {"all": done.stdout, **dict(part.partition("\n")[::2]
                                       for part in done.stdout.split(MARK)[1:])}


def calls(backtrace):
    return " ".join(re.findall(r"^#\d+ +(?:0x\w+ in )?(\w+)", backtrace, re.M))


def value(printed):
    return int(printed.split(" = ")[1].split()[0], 0)


def rows(table):
    return [line.split() for line in table.strip().splitlines()[1:]]


@pytest.fixture(scope="module")
def seen():
    return gdb("""
        break touch
        user_stop: continue
        delete
        tbreak page_fault_stub
        continue
        in_stub: backtrace
        stepi 5
        in_entry: backtrace
        quire break-fault 0x40001000 cow process 2
        cow: continue
        crossing: backtrace
        error: quire error
        walk: quire walk address
        entry: print ((pte_t *)((space->directory[256] & ~0xfff) + KERNEL_BASE))[1]
        bare: print/x $
        frame: quire frame "$ >> 12"
        regions: quire regions
        mappings: quire mappings 1 all
        ps: quire ps
        sleeper: quire backtrace 1
        gdt: quire gdt
        ldt: quire ldt 1
        selector: quire selector 0x17
        buddy: quire buddy all
        frames: quire frames
        slabs: quire slabs
        no_process: quire regions 99
        no_kind: quire break-fault purple
        no_address: quire walk
        delete
        tbreak process_exit
        continue
        other_program: backtrace
        child_stack: quire ps
        quire break-evict 0x40001000 process debugged
        evict: continue
        evictor: backtrace
        policy: quire policy all
        pool_count: print system_pool.count
        delete
        quire break-fault 0x40001000 swap
        swap: continue
        swapped: quire walk address
        slots: quire slots all
        delete
        help: help quire
        tbreak process_exit
        continue
        stack: quire ps
        end: continue""", *DEBUGGED, status=7)


def test_an_added_program_has_symbols_and_its_output_shows(seen):
    assert "touch (page=1)" in seen["user_stop"]
    assert "child\n" in seen["all"] and "parent\n" in seen["all"]


def test_backtraces_cross_the_stub_from_any_instruction(seen):
    assert calls(seen["in_stub"]) == "page_fault_stub touch main"
    assert calls(seen["in_entry"]) == "trap_entry touch main"
    assert calls(seen["crossing"]).endswith("trap trap_entry touch child_work main")
    assert "[page fault]" in seen["crossing"] and "touch (page=1)" in seen["crossing"]


def test_symbols_follow_exec(seen):
    assert calls(seen["other_program"]).endswith("system_call exit start_program _start")


def test_a_sleeper_has_a_backtrace_into_its_own_memory(seen):
    assert re.search(r"1 +debugged +(sleeping|ready)", seen["ps"])
    assert re.search(r"\* +2 +debugged", seen["ps"])
    assert re.match(r"schedule .* trap sysenter_stub vdso .*main$", calls(seen["sleeper"]))
    assert "child_work" not in seen["sleeper"]


def test_a_shared_page_is_walked_printed_and_mapped_by_both(seen):
    assert "debugged[2] faults at 0x40001000: write, user, cow" in seen["cow"]
    assert "0x7: a write in user mode; the page is present" in seen["error"]
    entry = value(seen["bare"])
    printed = seen["entry"].split(" = ")[1].strip()
    assert printed.startswith(f"{entry:#010x} <frame {entry >> 12}: present user")
    assert "directory index 256, table index 1" in seen["walk"] and printed in seen["walk"]
    assert f"physical address {entry & ~0xfff:#010x}" in seen["walk"]
    assert sorted(re.findall(r"mapped by (\S+) at 0x40001000", seen["frame"])) == [
        "debugged[1]", "debugged[2]"]
    assert ["0x40000000-0x400a0000", "rw-p", "160", "1", "0", "zero"] in rows(seen["regions"])
    assert re.search(rf"0x40001000 .*<frame {entry >> 12}:", seen["mappings"])


def test_descriptors_are_decoded(seen):
    assert re.search(r"0x0073 +0x00000000 +0xffffffff +3 +code, 32-bit", seen["gdt"])
    assert rows(seen["ldt"])[0][:6] == ["2", "0x0017", "0x40000000", "0x00000063", "3", "data,"]
    assert "LDT[2], RPL 3: base 0x40000000" in seen["selector"]


def test_the_allocators_lists_agree_with_the_kernels_counts(seen):
    listed = sum(int(row[1]) * len(row[3:]) for row in rows(seen["buddy"])[:-1])
    assert listed == int(dict(rows(seen["frames"]))["free"]) > 0
    assert [row[2] for row in rows(seen["slabs"]) if row[0] == "space"] == ["2"]
    assert seen["policy"].count("debugged[1] 0x") == value(seen["pool_count"]) > 50
    assert "oldest first" in seen["policy"]


def test_a_page_is_followed_out_to_swap(seen):
    assert "debugged[1] is losing page 0x40001000" in seen["evict"]
    assert calls(seen["evictor"]).startswith("frame_unmap_all evict")
    assert "0x40001000: write, user, swap" in seen["swap"]
    slot = re.search(r"<slot (\d+): swapped", seen["swapped"])[1]
    assert re.search(rf"^{slot} +1 .*debugged\[1\] 0x40001000$", seen["slots"], re.M)


def test_unoptimised_stacks_have_room_under_swapping_exec_and_signals(seen):
    used = re.findall(r" (\d+)(?: +[a-z_]+)?$", seen["child_stack"] + seen["stack"], re.M)
    assert len(used) >= 7 and 1000 < max(map(int, used)) < 6144


def test_help_and_mistakes(seen):
    assert all(f"quire {name} -- " in seen["help"] for name in COMMANDS)
    assert all(f"`quire {name}" in (ROOT / "docs/debugging.md").read_text() for name in COMMANDS)
    assert "no process `99`" in seen["no_process"] and "cow, swap" in seen["no_kind"]
    assert "Usage: quire walk ADDRESS" in seen["no_address"]


def test_the_tour_can_be_followed():
    build.rebuild(ROOT, debug=True, toolchain=build.default_toolchain())
    share_objects(ROOT, build.default_toolchain(), debug=True)
    tour = (ROOT / "docs/tour.md").read_text()
    commands = re.findall(r"^\(gdb\) (.*)", tour, re.M)
    seen = gdb("\n".join(f"step{i}: {command}" for i, command in enumerate(commands)),
               *re.search(r"PROFILE=core tools/quire run --gdb (.*)", tour)[1].split(),
               profile="core")
    for i, command in enumerate(commands):
        if command.startswith("tbreak"):
            assert command.split()[1] in seen[f"step{commands.index('continue', i)}"]
    assert "in swap slot" in seen["all"] and "losing page 0xbefc0000" in seen["all"]
    assert set(re.findall(r"`(\w+)\(\)`", tour)) <= set(calls(seen["all"]).split())


def test_a_policys_own_queues_are_found():
    seen = gdb("quire break-evict\ncontinue\npolicy: quire policy",
               "--mem", 8, "--frames", 32, "--policy", "two-list", "--", "loop", 48, 2)
    assert "queue `lists[0]`, front first" in seen["policy"]


def test_a_panic_stops_in_gdb():
    seen = gdb("continue\nstack: backtrace\ncontinue", "--mem", 8, "--set", "crash=null",
               status=125)
    assert calls(seen["stack"]).endswith("kernel_exception trap trap_entry crash_if_asked "
                                         "boot_thread")


def test_a_recording_runs_backwards():
    seen = gdb("""
        quire break-fault swap
        continue
        before: print counters.faults_minor + counters.faults_major
        where: print $pc
        overlap: print options.disk_overlap
        policy: quire policy
        stepi
        reverse-stepi
        back: print $pc
        delete
        end: continue
        after: print counters.faults_minor + counters.faults_major
        quire break-evict
        eviction: reverse-continue
        caller: reverse-finish""", "--record", "--mem", 8, "--frames", 32, "--policy", "clock",
               "--", "loop", 48, 2)
    assert seen["where"].split(" = ")[1] == seen["back"].split(" = ")[1]
    assert "\nhand " in seen["policy"] and "false" in seen["overlap"]
    assert "The recording ends here" in seen["end"] and value(seen["after"]) > value(seen["before"])
    assert "loop[1] is losing page" in seen["eviction"] and "frame_unmap_all(" in seen["caller"]


@pytest.mark.soak
def test_a_recording_steps_back_by_lines():
    seen = gdb("""
        nowhere: reverse-next
        tbreak fault_in
        continue
        first: print $pc
        next
        second: print $pc
        stepi
        reverse-next
        break
        at_second: print $pc
        reverse-next
        at_first: print $pc
        delete
        reverse-next
        caller: backtrace
        tbreak fault_in
        continue
        finish
        reverse-step
        callee: backtrace
        finish
        reverse-next
        over: backtrace
        tbreak page_fault_stub
        continue
        stepi 2
        assembly: reverse-next
        beginning: reverse-continue""", "--record", "--mem", 8, "--", "echo")
    place = {label: seen[label].split(" = ")[1]
             for label in ("first", "second", "at_first", "at_second")}
    assert place["first"] == place["at_first"] != place["second"] == place["at_second"]
    assert calls(seen["callee"]) == "fault_in " + calls(seen["caller"])
    assert "page_fault_stub () at" in seen["assembly"]
    assert seen["over"] == seen["caller"]
    assert all("The recording begins here" in seen[label] for label in ("nowhere", "beginning"))


def type_after(terminal, prompt, keys=b""):
    """The launcher's last note may land in the middle of gdb's prompt."""
    shown = b""
    while prompt not in shown.replace(b"quire: the run ended with status 0\r\n", b""):
        assert select.select([terminal], [], [], TIMEOUT)[0], shown
        shown += os.read(terminal, 4096)
    os.write(terminal, keys)
    return shown


@pytest.mark.soak
def test_ctrl_c_comes_back_from_a_replay_even_if_qemu_does_not():
    ours, theirs = pty.openpty()
    launcher = subprocess.Popen(
        ["setsid", "--ctty", QUIRE, "run", "--record", "--mem", "8", "--", "loop", "48", "2"],
        stdin=theirs, stdout=theirs, stderr=theirs, env={**os.environ, "TERM": "dumb"})
    os.close(theirs)
    answer = functools.partial(type_after, ours)

    try:
        answer(b"(gdb) ", b"continue\n")
        answer(b"(gdb) ", b"reverse-step 1000\n")
        answer(b" at kernel/", b"\x03")
        answer(b"(gdb) ", b"reverse-stepi\n")
        answer(b"(gdb) ", b"continue\n")
        assert b"The recording ends here" in answer(b"(gdb) ", b"reverse-continue\n")
        answer(b"Continuing")
        qemu = subprocess.check_output(["pgrep", "-P", str(launcher.pid), "qemu"])
        os.kill(int(qemu), signal.SIGSTOP)
        os.write(ours, b"\x03")
        assert b"QEMU does not answer Ctrl-C" in answer(b"(gdb) ", b"quit\n")
        launcher.wait(TIMEOUT)
    finally:
        os.close(ours)


def test_make_debug_stops_in_the_handler_and_then_shares_the_terminal():
    ours, theirs = pty.openpty()
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    process = subprocess.Popen(["setsid", "--ctty", "--wait", "make", "-C", ROOT, "debug"],
                               stdin=theirs, stdout=theirs, stderr=theirs,
                               env={**environment, "TERM": "dumb"})
    os.close(theirs)
    answer = functools.partial(type_after, ours)

    try:
        assert b"handle_fault (space=" in answer(b"(gdb) ", b"continue\n")
        answer(b"quire$ ", b"\x03")
        answer(b"(gdb) ", b"quire program echo\n")
        answer(b"(gdb) ", b"tbreak main\n")  # See docs/debugging.md on stopping twice.
        answer(b"(gdb) ", b"continue\n")
        answer(b"Continuing", b"sleep 0; echo one two\n")
        assert b"main (argc=3" in answer(b"(gdb) ", b"continue\n")
        answer(b"one two\r\nquire$ ", b"exit\n")
        answer(b"(gdb) ", b"quit\n")
        assert process.wait(TIMEOUT) in (0, -signal.SIGINT)  # make hears the Ctrl-C too.
    finally:
        os.close(ours)  # The hang-up ends whatever is left.
    entries = {entry["file"]: entry
               for entry in json.loads((ROOT / "compile_commands.json").read_text())}
    for entry in entries["mm/fault.c"], entries["user/bin/sh.c"]:
        subprocess.run([*entry["arguments"], "-fsyntax-only"], cwd=entry["directory"], check=True)


def test_the_editors_commands_attach_through_gdbs_machine_interface(tmp_path):
    launch, = json.loads((ROOT / ".vscode/launch.json").read_text())["configurations"]
    task, = json.loads((ROOT / ".vscode/tasks.json").read_text())["tasks"]
    assert launch["preLaunchTask"] == task["label"]
    assert task["command"].endswith("quire run --attach build/attach.gdb")
    (tmp_path / "build").mkdir()
    commands = [each["text"].replace("${workspaceFolder}", str(tmp_path))
                for each in launch["customLaunchSetupCommands"]]
    commands += ["-break-insert handle_fault", f"-{launch['launchCompleteCommand']}",
                 "-stack-list-frames", "kill"]
    with subprocess.Popen([QUIRE, "run", "--timeout", str(TIMEOUT), "--attach", "build/attach.gdb"],
                          cwd=tmp_path, text=True, stdin=subprocess.DEVNULL,
                          stderr=subprocess.PIPE) as server:
        assert any(task["problemMatcher"]["background"]["endsPattern"] in line
                   for line in server.stderr)
        done = subprocess.run([find_gdb(), "-nx", "--interpreter=mi"], text=True,
                              input="\n".join(commands) + "\n", capture_output=True,
                              timeout=TIMEOUT)
        assert re.search(r'\^done,stack=.*func="handle_fault"', done.stdout), done.stdout
    assert server.returncode == 0 and not list((tmp_path / "build").iterdir())


def test_wrong_uses_are_refused_and_nothing_is_overwritten(tmp_path):
    (tmp_path / "notes").write_text("mine")
    for arguments, cause in [(("--gdb", "--emulator", "bochs"), b"needs QEMU"),
                             (("--record", "--disk", tmp_path / "disk"), b"--disk"),
                             (("--attach", tmp_path / "notes"), b"something else")]:
        done = cli("run", *arguments)
        assert done.returncode == 2 and cause in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.soak
def test_three_levels_and_a_table_on_the_disk(monkeypatch):
    monkeypatch.setenv("PAGING", "pae")
    seen = gdb("""
        tbreak fetch_for_fault if page == 0x20000000
        continue
        away: quire walk page
        text: quire walk 0x08049000
        stack: quire walk 0xbffffff0
        bits: quire pte 0x8000000000123067
        regions: quire regions
        mappings: quire mappings all
        delete
        continue""", "--set", "paged_tables=on", "--add", program("paged_tables"), "--",
               "paged_tables", "round-trip")
    assert "pointers index 0, directory index 256, table index 0" in seen["away"]
    assert "a page table, on the disk" in seen["away"] and "table is in swap slot" in seen["away"]
    assert [row[0] for row in rows(seen["text"])] == ["region", "pointers", "directory", "table",
                                                      "result"]
    assert "no-execute" in seen["stack"] and "no-execute" not in seen["text"]
    assert "<frame 291: present writable user accessed dirty no-execute>" in seen["bits"]
    assert seen["mappings"].count("on the disk") == 8 and "0xc0000000" in seen["regions"]
