"""vmbench, unchanged, under both loaders, every preset and every backing store."""
import re

import pytest

import harness
from harness import program, quire
from quirelib import disk

PAGING = ["stream", "loop", "uniform", "hotcold", "scan", "capacity"]
WORKLOADS = ["syscall", "zero", "cow", "fork", "exec", *PAGING]
LOADERS = [{"boot": loader} for loader in ("kernel", "grub")]
DESIGNS = [*({"system": name} for name in ("unix", "bsd", "linux", "nt")),
           {"backing": "static"}, {"swap": "file"}]


def name(settings):
    return "-".join(map(str, settings.values()))


def vmbench(workloads, size, **settings):
    script = "".join(f"/bin/vmbench {workload} {size}\n" for workload in workloads)
    result = quire("sh", "/script", timeout=900, **settings,
                   files={"/bin/vmbench": program("vmbench"), "/script": script.encode()})
    assert re.findall(r"vmbench (\w+) ok", result.text) == workloads, result.text + result.log
    assert result.counters["swap_pages_in"] > size
    assert result.counters["audits"] > 0 or harness.profile == "core"
    return result.counters


@pytest.mark.pae(unless="grub", soak=True)
@pytest.mark.core(unless="grub", soak=True)
@pytest.mark.parametrize("settings", [LOADERS[0], pytest.param(LOADERS[1], marks=pytest.mark.soak)],
                         ids=name)
def test_every_workload_in_256_frames(settings):
    assert vmbench(WORKLOADS, 256, frames=256, **settings)["frames_peak"] <= 256


@pytest.mark.pae(soak=True)
@pytest.mark.parametrize("settings", DESIGNS, ids=name)
def test_the_paging_workloads_under_each_design(settings, tmp_path):
    counters = vmbench(PAGING, 128, frames=128, mem=8, disk=tmp_path / "image", **settings)
    assert (counters["static_areas"] > 0) == (name(settings) in ("unix", "static"))
    assert (counters["frames_trimmed"] > 0) == (name(settings) == "nt")
    disk.root_of(tmp_path / "image").check()


@pytest.mark.soak
@pytest.mark.parametrize("size, limits", [(256, {"frames": 256}), (4096, {"mem": 16})], ids=str)
@pytest.mark.parametrize("settings", LOADERS + DESIGNS, ids=name)
def test_every_workload_under_everything(settings, size, limits):
    vmbench(WORKLOADS, size, **limits, **settings)
