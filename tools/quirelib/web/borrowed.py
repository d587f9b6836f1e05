"""What the site takes from others: npm's packages and SeaBIOS, and the licences of them all."""
from __future__ import annotations

import json
import os
import subprocess
import sysconfig
from pathlib import Path

from ..errors import QuireError
from ..host import HOME, is_installed

# By their names in the site. Every web server knows .js, and not every one knows .mjs.
FROM_NPM = {
    "vendor/v86.js": "v86/build/libv86.mjs",
    "vendor/v86.wasm": "v86/build/v86.wasm",
    "vendor/xterm.js": "@xterm/xterm/lib/xterm.mjs",
    "vendor/xterm.css": "@xterm/xterm/css/xterm.css",
    "vendor/xterm-fit.js": "@xterm/addon-fit/lib/addon-fit.mjs",
    "vendor/pyodide.js": "pyodide/pyodide.mjs",
    "vendor/pyodide-module.js": "pyodide/pyodide.asm.mjs",
    "vendor/pyodide.asm.wasm": "pyodide/pyodide.asm.wasm",
    "vendor/pyodide-lock.json": "pyodide/pyodide-lock.json",
    "vendor/python_stdlib.zip": "pyodide/python_stdlib.zip",
}
# Debian's and Fedora's; then Homebrew's, which come with QEMU.
BIOS_FOLDERS = ("/usr/share/seabios", "/opt/homebrew/share/qemu", "/usr/local/share/qemu")
COMMON_LICENCES = Path("/usr/share/common-licenses")


def node_modules() -> Path:
    """Installs them if they are missing. An installed tree is never written to."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "quire")
    folder = (cache if is_installed(HOME) else HOME / "build") / "node"
    done = subprocess.run(["sh", HOME / "tools/install-node-modules", folder],
                          stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, errors="replace")
    if done.returncode:
        raise QuireError(done.stderr.strip())
    return folder / "node_modules"


def bios() -> bytes:
    for folder in BIOS_FOLDERS:
        if Path(folder, "bios.bin").exists():
            return Path(folder, "bios.bin").read_bytes()
    raise QuireError("SeaBIOS is not installed; `quire doctor` names the package")


def licences(modules: Path) -> str:
    """A text that this host lacks is left to the name of its licence and the source's address."""
    def part(title: str, licence: str, source: str, *texts: Path) -> str:
        return "\n".join(["=" * 80, title, f"Licence: {licence}", f"Source: {source}", "=" * 80, "",
                          *(path.read_text("utf-8", "replace") for path in texts if path.exists())])

    def package(name: str, source: str, *texts: Path) -> str:
        about = json.loads((modules / name / "package.json").read_bytes())
        return part(f"{name} {about['version']}", about["license"], source,
                    modules / name / "LICENSE", *texts)

    return "\n".join([
        "The folder vendor/ holds these programs, unchanged but for file names and compression.\n",
        package("v86", "https://github.com/copy/v86"),
        package("@xterm/xterm", "https://github.com/xtermjs/xterm.js"),
        package("@xterm/addon-fit", "https://github.com/xtermjs/xterm.js"),
        package("pyodide", "https://github.com/pyodide/pyodide", COMMON_LICENCES / "MPL-2.0"),
        part("Python, which Pyodide contains", "PSF-2.0", "https://www.python.org",
             Path(sysconfig.get_path("stdlib"), "LICENSE.txt")),
        part("SeaBIOS", "LGPL-3.0", "https://www.seabios.org",
             Path("/usr/share/doc/seabios/copyright"), COMMON_LICENCES / "LGPL-3",
             COMMON_LICENCES / "GPL-3")])


def borrowed_files() -> dict[str, bytes]:
    modules = node_modules()
    return {**{name: (modules / source).read_bytes() for name, source in FROM_NPM.items()},
            "vendor/bios.bin": bios(), "licences.txt": licences(modules).encode()}
