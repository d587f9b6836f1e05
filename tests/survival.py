"""Runs the scenarios of the programs that include system/programs/survival.h."""
import harness
from harness import ROOT, check, machine, program

KILLED, BUS_ERROR = 128 + 9, 128 + 7
POLICIES = sorted(path.stem for path in (ROOT / "mm/policy").glob("*.c"))


def scenario(name, *arguments, **keywords):
    """A small swap area, because every audit visits each slot."""
    return machine(program(name), *arguments, **{"swap": 8, **keywords})


def survived(result, ending=0):
    """The scenario ended so, the bystander's data is whole, the audits passed, nothing leaked."""
    check(result)
    assert result.text.endswith(f"ended with {ending}; the bystander is whole\n"), (
        result.text + result.stderr.decode(errors="replace")[-3000:])
    assert result.counters["audits"] or harness.profile == "core"
    return result


def survive(name, *arguments, ending=0, **keywords):
    return survived(scenario(name, *arguments, **keywords).run(), ending)
