"""A seeded script for file_script.c, and what must be on the disk if it stops at any line."""
import copy
import random
import struct
from dataclasses import dataclass, field

CYCLE = struct.pack("<1000I", *range(1, 1001))


def pattern(offset, size, stamp):
    start = (offset + 4 * stamp) % len(CYCLE)
    return (CYCLE * (2 + size // len(CYCLE)))[start:start + size]


@dataclass
class File:
    content: bytearray = field(default_factory=bytearray)
    promised: list = None  # From its last fsync: the ranges that have not been changed since.

    def withdraw(self, start, end):
        if self.promised is not None:
            parts = [part for low, high in self.promised
                     for part in ((low, min(high, start)), (max(low, end), high))]
            self.promised = [(low, high) for low, high in parts if low < high]

    def is_kept_in(self, path):
        if not path.is_file() or path.is_symlink():
            return False
        found = path.read_bytes()
        return all(found[low:high] == self.content[low:high] for low, high in self.promised)


class Tree:
    def __init__(self):
        self.files, self.folders = {}, ["work"]

    def apply(self, verb, path, other="-", offset=0, size=0, stamp=0):
        if verb in ("write", "store"):
            file = self.files.setdefault(path, File())
            file.content += bytes(max(0, offset - len(file.content)))
            file.content[offset:offset + size] = pattern(offset, size, stamp)
            file.withdraw(offset, offset + size)
        elif verb == "truncate":
            file = self.files[path]
            file.content = file.content[:size].ljust(size, b"\0")
            file.withdraw(size, 1 << 32)
        elif verb == "fsync":
            self.files[path].promised = [(0, len(self.files[path].content))]
        elif verb == "link":
            self.files[other] = self.files[path]
        elif verb == "unlink":
            self.files.pop(path, None)
        elif verb in ("mkdir", "rmdir"):
            (self.folders.append if verb == "mkdir" else self.folders.remove)(path)
        elif verb == "rename":
            self.files.pop(other, None)
            self.files = {moved(name, path, other): file for name, file in self.files.items()}
            self.folders = [moved(name, path, other) for name in self.folders]


def moved(name, old, new):
    return new + name[len(old):] if f"{name}/".startswith(f"{old}/") else name


def next_lines(tree, generator, number):
    """Names are long, so that folders grow; offsets reach the second level of indirect blocks."""
    fresh = f"{generator.choice(tree.folders)}/{number:0{generator.choice((3, 150))}}"
    size = generator.choice((100, 3000, 20000, 60000))
    if len(tree.files) < 3:
        return [("write", fresh, "-", 0, size, number), ("fsync", fresh)]
    path, second = generator.sample(sorted(tree.files), 2)
    length = len(tree.files[path].content)
    inside = generator.randrange(length + 1)
    spare = [name for name in tree.folders[1:] if not fresh.startswith(f"{name}/")]
    choices = [
        [("write", fresh, "-", 0, size, number)],
        [("write", fresh, "-", generator.choice((50000, 300000)), 2000, number), ("fsync", fresh),
         (generator.choice(("write", "store")), fresh, "-", 20100, 50, number)],
        [("write", path, "-", length, size, number)],
        [("write", path, "-", inside, size, number), ("fsync", path)],
        [("store", path, "-", inside, min(size, length - inside), number)] * (inside < length),
        [("truncate", path, "-", 0, inside)],
        [("truncate", path, "-", 0, length + size), ("chmod", path), ("fsync", path)],
        [("unlink", path), ("write", fresh, "-", 0, size, number), ("fsync", fresh)],
        [("link", path, fresh), ("unlink", path)],
        [("write", fresh, "-", 0, size, number), ("fsync", fresh), ("rename", fresh, second)],
        [("mkdir", fresh), ("rename", path, f"{fresh}/inside")],
        [("mkdir", fresh), ("symlink", f"{fresh}/link", "x" * 100), ("unlink", f"{fresh}/link"),
         ("rmdir", fresh)],
        [("rename", name, fresh) for name in spare[-1:]],
    ]
    return choices[number * 5 % len(choices)]  # Each kind comes up, in every 13 steps.


def seeded_lines(seed, steps):
    generator, tree = random.Random(seed), Tree()
    for number in range(steps):
        for line in next_lines(tree, generator, number):
            tree.apply(*line)
            yield line


class Workload:
    def __init__(self, lines):
        self.lines, self.trees = [], [Tree()]
        for line in lines:
            self.lines.append((*line, *("-", 0, 0, 0)[len(line) - 2:]))
            self.trees.append(copy.deepcopy(self.trees[-1]))
            self.trees[-1].apply(*line)

    def script(self):
        return "".join(" ".join(map(str, line)) + "\n" for line in self.lines)

    def check(self, folder, done):
        """So many lines were done, and the next may be half done. Returns the files checked."""
        before, after = self.trees[done], self.trees[min(done + 1, len(self.lines))]
        verb, path, other, *_ = self.lines[done] if done < len(self.lines) else ("none", "", "")
        synced = {name: file for name, file in before.files.items() if file.promised is not None}
        for name, file in synced.items():
            ways = [(file, name)]
            if verb in ("write", "store", "truncate"):
                ways = [(after.files[name], name)]
            elif verb == "rename":
                ways.append((after.files[name], name) if name == other
                            else (file, moved(name, path, other)))
            elif verb == "unlink" and name == path:
                continue
            assert any(kept.promised is None or kept.is_kept_in(folder / place)
                       for kept, place in ways), f"{name[-20:]} is lost at line {done}, {verb}"
        return len(synced)
