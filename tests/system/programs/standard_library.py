"""Python's standard library at work in the current folder: C extensions, files and a child."""
import bz2
import ctypes
import decimal
import hashlib
import json
import lzma
import mmap
import os
import pathlib
import random
import re
import shutil
import sqlite3
import tempfile
import zlib

generator = random.Random(1)
rows = [{"key": generator.randrange(10**6), "text": generator.randbytes(300).hex()}
        for _ in range(6000)]
rows.sort(key=lambda row: row["key"])

with tempfile.TemporaryDirectory(dir=".") as name:
    folder = pathlib.Path(name)
    (folder / "rows.json").write_text(json.dumps(rows))
    shutil.copy(folder / "rows.json", folder / "copy")
    (folder / "copy").rename(folder / "mapped")
    with open(folder / "mapped", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapped:
        mapped[3:6] = b"KEY"
        print(hashlib.sha256(mapped).hexdigest(), len(re.findall(rb"c0ffe", mapped)))
    print(sorted(json.loads((folder / "mapped").read_text())[0]))

    sample = (folder / "rows.json").read_bytes()[:100000]
    for module in zlib, bz2, lzma:
        packed = module.compress(sample)
        print(module.__name__, len(packed), module.decompress(packed) == sample)

    database = sqlite3.connect(folder / "rows.db")
    with database:
        database.execute("create table item(key, text)")
        database.executemany("insert into item values (:key, :text)", rows[::4])
    print(*database.execute("select count(*), sum(key), max(substr(text, 9, 9)) from item"))
    database.close()
    print(sorted((path.name, path.stat().st_size) for path in folder.iterdir()))

print(decimal.Decimal(2).sqrt(), ctypes.CDLL("libc.so.6").strlen(b"seven.."), flush=True)
if os.fork() == 0:
    os._exit(sum(row["key"] for row in rows) % 100)
print("the child gave", os.waitstatus_to_exitcode(os.wait()[1]))
pathlib.Path("result").write_text(rows[0]["text"])
