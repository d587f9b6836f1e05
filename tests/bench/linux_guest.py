"""Debian's i386 Linux in QEMU, with 96 MiB and an IDE swap disk, running commands one at a time."""
import gzip
import json
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

MODULES = ("scsi_common scsi_mod libata ata_piix crc64 crc64_rocksoft_generic crc64-rocksoft "
           "crct10dif_common crct10dif_generic crc-t10dif t10-pi sd_mod "
           "crc16 crc32c_generic mbcache jbd2 ext4").split()
PROMPT, SWAP_BYTES = b"linux is ready", 256 << 20
INIT = f"""#!/bin/busybox sh
b=/bin/busybox
$b mount -t proc proc /proc; $b mount -t sysfs sys /sys; $b mount -t devtmpfs dev /dev
for module in {" ".join(MODULES)}; do $b insmod /modules/$module.ko; done
$b rm -r /modules
until swap=$($b grep -lsx {SWAP_BYTES // 512} /sys/block/sd?/size); do $b usleep 20000; done
swap=/dev/$($b basename ${{swap%/size}}) # The disks get their names in either order.
until [ -e $swap ]; do $b usleep 20000; done
$b mkswap $swap >/dev/null; $b swapon $swap; $b stty -echo
while echo {PROMPT.decode()}; read -r command; do eval "$command" </dev/null; done
"""


def make_initrd(packages, programs, folder):
    root = folder / "root"
    for name in ("bin", "dev", "proc", "sys", "mnt", "modules"):
        (root / name).mkdir(parents=True)
    for program in programs:
        shutil.copy(program, root / "bin")
    for module in (packages / "lib/modules").rglob("*.ko"):
        if module.stem in MODULES:
            shutil.copy(module, root / "modules")
    (root / "init").write_text(INIT)
    (root / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    archive = subprocess.run(["cpio", "--quiet", "-o", "-H", "newc"], input=names.encode(),
                             cwd=root, capture_output=True, check=True).stdout
    (folder / "initrd").write_bytes(gzip.compress(archive, 1))


class Linux(ExitStack):
    """`packages` is where linux-image-686 is unpacked. `programs` must include busybox.

    `disk` is one of Quire's disk images, for run_on_disk().
    """

    def __init__(self, packages, programs, disk=None):
        super().__init__()
        self.kernel = max((packages / "boot").glob("vmlinuz-*"))
        self.packages, self.programs, self.disk = packages, programs, disk

    def boot(self):
        folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="quire-linux-")))
        make_initrd(self.packages, self.programs, folder)
        with open(folder / "swap", "wb") as swap:
            swap.truncate(SWAP_BYTES)
        ours, theirs = map(self.enter_context, socket.socketpair())
        self.qemu = self.enter_context(subprocess.Popen(
            ["qemu-system-i386", "-accel", "tcg", "-m", "96", "-display", "none", "-no-reboot",
             "-nic", "none", "-serial", "stdio", "-kernel", self.kernel, "-initrd", "initrd",
             "-drive", "file=swap,id=swap,format=raw,if=ide,cache=unsafe",
             *(["-drive", f"file={self.disk},id=root,format=raw,if=ide,cache=unsafe"]
               if self.disk else []),
             "-append", "console=ttyS0 loglevel=0 panic=-1 mitigations=off",
             "-chardev", f"socket,id=qmp,fd={theirs.fileno()}", "-mon", "chardev=qmp,mode=control"],
            cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=[theirs.fileno()]))
        self.callback(self.qemu.kill)
        self.qmp = self.enter_context(ours.makefile("rw"))
        self.ask("qmp_capabilities")
        self.read_output()

    def ask(self, command):
        print(json.dumps({"execute": command}), file=self.qmp, flush=True)
        return next(reply["return"] for reply in map(json.loads, self.qmp) if "return" in reply)

    def read_output(self):
        output = b""
        for line in self.qemu.stdout:
            if line.startswith(PROMPT):
                return output.decode().replace("\r", "")
            output += line
        raise RuntimeError(f"Linux stopped:\n{output.decode(errors='replace')}")

    def run(self, command):
        self.qemu.stdin.write(command.encode() + b"\n")
        self.qemu.stdin.flush()
        return self.read_output()

    def run_on_disk(self, command):
        """The disk is mounted afresh, so none of it is cached."""
        return self.run("until [ -e /dev/sd?1 ]; do $b usleep 20000; done; "
                        "$b mount -t ext2 -o noatime /dev/sd?1 /mnt; "
                        f"$b chroot /mnt {command}; $b umount /mnt")

    def use_mglru(self, enabled):
        self.run(f"echo {'y' if enabled else 'n'} >/sys/kernel/mm/lru_gen/enabled")

    def block_stats(self):
        return {disk["device"]: disk["stats"] for disk in self.ask("query-blockstats")}
