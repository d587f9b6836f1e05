"""Has a release make the fixtures with which later versions are held to its promises.

    /usr/bin/python3 tests/promises/record.py CHECKOUT tests/promises/NAME

The folder must already hold written/: files of a user's, laid out as they would lie in the tree.
The checkout is only read. Everything is built and run in a copy of it.
"""
import difflib
import gzip
import json
import lzma
import shlex
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import observe
from observe import quire

LAB = "demand-zero"
KERNEL_FOLDERS = ("boot", "kernel", "mm", "drivers")
STRING = '"a b* c d a b e* a b c* d e c a f b* a d"'

STATUSES = {
    "run -- sh -c 'exit 7'": 7,
    "run -- sh -c 'kill -TERM $$; sleep 9'": 143,
    "run -- unheard-of": 127,
    "run -- /bin": 126,
    "run --timeout 0.1 -- sleep 60": 124,
    "run --set crash=null": 125,
    "run --set unheard_of=1": 2,
    "run --unheard-of": 2,
    "unheard-of": 2,
    "--version": 0,
}
JSON_COMMANDS = (
    f"refs --json --policy clock --frames 3 --preload 'a b' --explain {STRING}",
    "compare --json --policy fifo,opt --frames 3,4 '1 2 3 4 1 2 5 1 2 3 4 5'",
    "fit --json --holes '100 500 200 300 600' --strategy first,best '212K 417K 112K 426K'",
)
# These need the files in written/.
POLICY_COMMANDS = tuple(
    f"refs --json --policy promised-{name} --frames 4 --window 4 --tick 3 --seed 5 {STRING}"
    for name in ("queues", "ring", "search", "recency"))

# The guest changes a file, so that the disk holds what the release's kernel wrote too.
EDITOR = """#include <fcntl.h>
#include <unistd.h>
int main(void) { return pwrite(open("/home/notes", O_RDWR), "guest", 5, 15) != 5; }
"""
NOTES = "written by the host \n"


def save_json(path, content):
    path.write_text(json.dumps(content, indent=1) + "\n")


def outputs_of(tree, commands):
    return {words: json.loads(quire(tree, *shlex.split(words))) for words in commands}


def save_outputs(path, outputs):
    """One command to a line, since nobody reads these."""
    path.write_text("".join(json.dumps([*pair]) + "\n" for pair in outputs.items()))


def record_trace(tree, scratch, fixtures):
    quire(tree, "run", "--frames", 24, "--policy", "clock", "--trace", scratch / "trace.jsonl",
          "--", "loop", 30, 2)
    content = (scratch / "trace.jsonl").read_bytes()
    (fixtures / "trace.jsonl.gz").write_bytes(gzip.compress(content, mtime=0))


def record_interface(tree, scratch, fixtures):
    for words, status in STATUSES.items():
        quire(tree, *shlex.split(words), status=status)
    lists = {name: ask(tree) for name, ask in observe.LISTS.items()}
    save_json(fixtures / "interface.json", {
        "version": 1, **lists, "counters": sorted(observe.counters(tree, scratch)),
        "exit statuses": STATUSES})
    save_outputs(fixtures / "outputs.jsonl", outputs_of(tree, JSON_COMMANDS))


def record_disk(tree, scratch, fixtures):
    (scratch / "notes").write_text(NOTES)
    (scratch / "editor.c").write_text(EDITOR)
    disk = ("run", "--disk", scratch / "disk.img", "--swap", 1)
    quire(tree, *disk, "--add", f"{scratch}/notes:/home/notes", "--add", scratch / "editor.c",
          "--", "editor", cwd=scratch)  # Its debug information names the current folder.
    (fixtures / "disk-notes.txt").write_text(quire(tree, *disk, "--", "cat", "/home/notes"))
    (fixtures / "disk.img.xz").write_bytes(lzma.compress((scratch / "disk.img").read_bytes()))


def anonymous(member):
    """Leaves out the history, the pictures, and who made the archive and when."""
    if ".git" in member.name.split("/") or member.name.endswith(".png"):
        return None
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return member


def record_lab(tree, scratch, fixtures):
    lab = scratch / "lab"
    quire(tree, "lab", "start", LAB, lab)
    with tarfile.open(fixtures / "lab.tar.xz", "w:xz") as archive:
        archive.add(lab, ".", filter=anonymous)
    patch = []
    for path in sorted(path for top in KERNEL_FOLDERS for path in (lab / top).rglob("*.c")):
        name = path.relative_to(lab)
        patch += difflib.unified_diff(path.read_text().splitlines(True),
                                      (tree / name).read_text().splitlines(True),
                                      f"a/{name}", f"b/{name}")
    (fixtures / "lab-solution.patch").write_text("".join(patch))
    quire(tree, "grade", LAB, lab, "--gradescope", scratch / "unsolved.json", status=1)
    observe.run("git", "apply", fixtures / "lab-solution.patch", cwd=lab)
    quire(tree, "grade", LAB, lab, "--gradescope", scratch / "solved.json")
    save_json(fixtures / "lab-grades.json", {
        state: observe.marks(scratch / f"{state}.json") for state in ("solved", "unsolved")})


def record_written(tree, scratch, fixtures):
    shutil.copytree(fixtures / "written", tree, dirs_exist_ok=True)
    save_outputs(fixtures / "policy-outputs.jsonl", outputs_of(tree, POLICY_COMMANDS))
    (fixtures / "program-output.txt").write_text(quire(tree, "run", "--", "promised"))
    (fixtures / "program-options.txt").write_text(quire(tree, "run", "--", "promised", "options"))
    (fixtures / "program.xz").write_bytes(
        lzma.compress((tree / "build/root/bin/promised").read_bytes()))
    quire(tree, "lab", "start", "promised", scratch / "own-lab")
    quire(tree, "grade", "promised", tree)


def main(checkout, fixtures):
    with tempfile.TemporaryDirectory(prefix="quire-") as name:
        scratch = Path(name)
        tree = shutil.copytree(checkout, scratch / "quire",
                               ignore=shutil.ignore_patterns(".git", "build"))
        for step in record_trace, record_interface, record_disk, record_lab, record_written:
            print(step.__name__, flush=True)
            step(tree, scratch, fixtures)


if __name__ == "__main__":
    if len(sys.argv) != 3 or not Path(sys.argv[2], "written").is_dir():
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]).resolve())
