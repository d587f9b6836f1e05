"""`make web` and `quire web`: what they build, from which tree, and on which hosts."""
import contextlib
import gzip
import io
import json
import os
import re
import subprocess
import urllib.error
import urllib.request
import zipfile

import pytest

from browser import chromium
from harness import QUIRE, ROOT, cli, make
from quirelib import link
from quirelib.errors import QuireError
from quirelib.web.site import write_site
from visitor import Visitor, need_node, site


@contextlib.contextmanager
def serving(command, folder, **keywords):
    with subprocess.Popen([command, "web", "--port", "0"], cwd=folder, stdout=subprocess.PIPE,
                          text=True, **keywords) as server:
        try:
            line = next(line for line in server.stdout if line.startswith("Serving"))
            yield re.search(r"http://127\.0\.0\.1:\d+/", line)[0]
        finally:
            server.terminate()


def fetch(address):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as reply:
        return reply.read()


def test_the_lock_pins_every_package_and_names_no_registry():
    wanted = json.loads((ROOT / "web/package.json").read_text())
    locked = json.loads((ROOT / "web/package-lock.json").read_text())["packages"]
    for name, version in {**wanted["dependencies"], **wanted["devDependencies"]}.items():
        assert locked[f"node_modules/{name}"]["version"] == version
    assert all("integrity" in each and "resolved" not in each
               for name, each in locked.items() if name)


def test_the_page_and_the_launcher_agree_on_the_protocol():
    constants = re.findall(r"\b([A-Z_]+) = (0x\w+|\d+)", (ROOT / "web/link.js").read_text())
    assert len(constants) > 15
    for name, value in constants:
        assert getattr(link, name) in (int(value, 0), bytes([int(value, 0)])), name


def test_an_old_node_gets_one_line_and_its_checks_are_skipped(tmp_path):
    for name in "node", "npm":
        (tmp_path / name).write_text("#!/bin/sh\necho v12.22.12\n")
        (tmp_path / name).chmod(0o755)
    for flags, status in ([], 1), (["--or-skip"], 0):
        done = subprocess.run([ROOT / "tools/install-node-modules", *flags, tmp_path / "new"],
                              env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"},
                              capture_output=True, text=True)
        line, = (done.stdout + done.stderr).splitlines()
        assert done.returncode == status and "Node.js 12.22.12 is too old" in line


def test_only_an_earlier_site_is_replaced(tmp_path):
    write_site({"site.json": b"{}", "old/gone.js": b""}, tmp_path)
    write_site({"site.json": b"{}", "index.html": b"new"}, tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["index.html", "site.json"]
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(QuireError, match="notes.txt is no part"):
        write_site({"site.json": b"{}"}, tmp_path)
    assert len(os.listdir(tmp_path)) == 3


@pytest.mark.soak
def test_make_web_has_the_kernel_and_the_licences_and_no_solution():
    need_node()
    make("web")
    folder = ROOT / "build/web"
    assert {path.relative_to(folder).as_posix() for path in folder.rglob("*")
            if path.is_file()} == set(site())
    assert gzip.decompress((folder / "quire.elf.pack").read_bytes()) == (
        ROOT / "build/quire.elf").read_bytes()
    licences = (folder / "licences.txt").read_text()
    assert all(name in licences for name in ("v86", "xterm", "pyodide", "Python", "SeaBIOS"))
    archive = zipfile.ZipFile(io.BytesIO(site()["launcher.zip"]))
    assert not any(archive.read(name) for name in archive.namelist() if name.endswith(".c"))
    with chromium() as browser:
        page = Visitor(browser, f"{folder.as_uri()}/")
        page.load()
        assert "Put its folder on a web server" in page.text("#problem")


@pytest.mark.soak
def test_a_student_sees_their_own_handler_after_a_reload(tmp_path):
    need_node()
    lab, source = tmp_path / "my lab", tmp_path / "my lab/mm/fault.c"
    assert cli("lab", "start", "demand-zero", lab).returncode == 0
    with serving(QUIRE, lab / "mm") as address, chromium() as browser:
        page = Visitor(browser, address)
        assert page.open() == "failed" and "is missing" in page.text("body")

        solved = (ROOT / "mm/fault.c").read_text()
        source.write_text(solved + "not C\n")
        with pytest.raises(urllib.error.HTTPError) as refusal:
            fetch(address)
        assert b"mm/fault.c" in refusal.value.read()
        source.write_text('#include "kernel/console.h"\n' + re.sub(
            r"( handle_fault\(.*?\)\n{\n)", r'\1log("my own handler");\n', solved, 1, re.S))
        assert page.open(run="echo it works") == "ready"
        assert re.search("my own handler(.|\n)*\nit works", page.text("#transcript"))
        with pytest.raises(urllib.error.HTTPError, match="404"):
            fetch(address + "mm/fault.c")
        taken = cli("web", "--port", address.split(":")[-1].strip("/"))
        assert taken.returncode == 2 and b"cannot listen on port" in taken.stderr


@pytest.mark.soak
def test_an_installed_quire_serves_itself_and_a_course_tree(tmp_path):
    need_node()
    prefix, course = tmp_path / "prefix", tmp_path / "course"
    make("install", f"PREFIX={prefix}")
    command, before = prefix / "bin/quire", set(prefix.rglob("*"))
    subprocess.run([command, "course", "start", course], check=True)
    assert not [path for path in (*before, *course.rglob("*")) if path.name == "node_modules"]
    kernels, environment = [], {**os.environ, "XDG_CACHE_HOME": str(tmp_path)}
    for folder in tmp_path, course:
        with serving(command, folder, env=environment) as address:
            assert b"<title>Quire" in fetch(address)
            kernels.append(gzip.decompress(fetch(address + "quire.elf.pack")))
    assert kernels == [(tree / "build/quire.elf").read_bytes()
                       for tree in (prefix / "share/quire", course)]
    assert set(prefix.rglob("*")) == before
