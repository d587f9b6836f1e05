"""The effective access time: each way that an access can go, weighted by how often it does."""
from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from ..errors import QuireError
from ..refs.source import plural, quoted
from .sheet import Sheet, decimal

NUMBER = r"(\d{1,15}(?:\.\d{0,15})?|\.\d{1,15})(?:e([-+]?\d\d?))?"
NANOSECONDS = {r"ns|nsec|nanoseconds?": 1, r"[uµμ]s|[uµμ]sec|microseconds?": 10**3,
               r"ms|msec|milliseconds?": 10**6, r"s|sec|seconds?": 10**9}
TIMES = ("memory", "tlb_time", "miss_time", "fault_time", "dirty_time", "target")


def without_commas(text: str) -> str:
    return re.sub(r"(?<![\d,.])[1-9]\d{0,2}(,\d{3})+(?!\d)",
                  lambda found: found[0].replace(",", ""), text.strip().lower())


def read_time(text: str) -> tuple[Fraction, str]:
    """The number, in nanoseconds if it has a unit of time, and "ns", "cycles" or ""."""
    found = re.fullmatch(rf"({NUMBER}) *(?P<unit>\w*)", without_commas(text))
    if found and re.fullmatch(r"(cycles?)?", found["unit"]):
        return Fraction(found[1]), "cycles" * bool(found["unit"])
    for pattern, scale in NANOSECONDS.items():
        if found and re.fullmatch(pattern, found["unit"]):
            return Fraction(found[1]) * scale, "ns"
    raise ValueError(f"{quoted(text)} is not a time, such as 100ns, 8ms or 3cycles")


def read_rate(text: str) -> Fraction:
    words = without_commas(text)
    ratio = re.fullmatch(r"(\d{1,15}) *(?:/|in) *([1-9]\d{0,14})", words)
    found = re.fullmatch(rf"({NUMBER}) *(?P<percent>%|percent)?", words)
    rate = (Fraction(int(ratio[1]), int(ratio[2])) if ratio
            else Fraction(found[1]) / (100 if found["percent"] else 1) if found else None)
    if rate is None or rate > 1:
        raise ValueError(f"{quoted(text)} is not a rate from 0 to 1, such as 80%, 0.8 or 1/1000")
    return rate


def common_unit(times: dict[str, tuple[Fraction, str]]) -> str:
    units = {unit for number, unit in times.values() if number}
    if len(units) > 1:
        raise QuireError("give every time a unit, such as ns or ms, or give them all in cycles")
    return max(units, default="")


@dataclass
class Costs:
    """Each field is an option of `quire calc access-time`."""

    memory: Fraction
    unit: str = "ns"
    levels: int | None = None
    tlb_hit: Fraction | None = None
    tlb_time: Fraction | None = None
    miss_time: Fraction | None = None
    tlb_overlap: bool = False
    fault_rate: Fraction | None = None
    fault_time: Fraction | None = None
    dirty: Fraction | None = None
    dirty_time: Fraction | None = None
    faults_among: str = "all"
    target: Fraction | None = None

    @property
    def has_tlb(self) -> bool:
        return any(each is not None for each in (self.tlb_hit, self.tlb_time, self.miss_time))

    @property
    def walk_levels(self) -> int:
        """An exercise that is only about faults leaves the page table out."""
        if self.levels is not None:
            return self.levels
        return 0 if self.fault_time is not None and not self.has_tlb else 1


def check(costs: Costs) -> None:
    for is_wrong, cause in (
        (costs.fault_rate is not None and costs.fault_time is None,
         "--fault-rate needs --fault-time"),
        ((costs.dirty is None) != (costs.dirty_time is None),
         "--dirty and --dirty-time go together"),
        (costs.dirty is not None and costs.fault_time is None, "--dirty needs --fault-time"),
        (costs.miss_time is not None and costs.levels is not None,
         "--miss-time is the cost of the whole walk, so leave out --levels"),
        (not costs.has_tlb and (costs.tlb_overlap or costs.faults_among == "misses"),
         "--tlb-overlap and --faults-among misses need a TLB: give --tlb-hit"),
    ):
        if is_wrong:
            raise QuireError(cause)


class Working:
    """Adds a step for each quantity, and returns its value."""

    def __init__(self, costs: Costs) -> None:
        self.costs, self.sheet = costs, Sheet("Effective access time")

    def step(self, what: str, working: str, value: Fraction) -> Fraction:
        self.sheet.step(what, working, f"{decimal(value)} {self.costs.unit}".strip())
        return value

    def mix(self, what: str, rate: Fraction, one: Fraction, other: Fraction) -> Fraction:
        return self.step(what, f"{decimal(rate)} x {decimal(one)} + {decimal(1 - rate)} x "
                               f"{decimal(other)}", rate * one + (1 - rate) * other)

    def total(self, what: str, *parts: tuple[int, Fraction]) -> Fraction:
        terms = [f"{count} x " * (count > 1) + decimal(time) for count, time in parts if count]
        return self.step(what, " + ".join(terms),
                         sum((count * time for count, time in parts), Fraction(0)))

    def with_faults(self, what: str, otherwise: Fraction) -> Fraction:
        costs = self.costs
        if costs.fault_time is None or costs.fault_rate is None:
            return otherwise
        time = costs.fault_time
        if costs.dirty is not None and costs.dirty_time is not None:
            time = self.mix("mean page fault", costs.dirty, costs.dirty_time, time)
        return self.mix(what, costs.fault_rate, time, otherwise)

    def effective_time(self) -> Fraction:
        costs, final = self.costs, "effective access time"
        has_faults = costs.fault_time is not None
        walk = ((costs.walk_levels, costs.memory) if costs.miss_time is None
                else (1, costs.miss_time))
        if costs.tlb_hit is None:
            plain = self.total("with no fault" if has_faults else final, walk, (1, costs.memory))
            return self.with_faults(final, plain)
        lookup = (int(bool(costs.tlb_time)), costs.tlb_time or Fraction(0))
        hit = self.total("TLB hit", lookup, (1, costs.memory))
        miss = self.total("TLB miss", *[lookup] * (not costs.tlb_overlap), walk, (1, costs.memory))
        if costs.faults_among == "misses":
            return self.mix(final, costs.tlb_hit, hit, self.with_faults("miss or fault", miss))
        return self.with_faults(
            final, self.mix("with no fault" if has_faults else final, costs.tlb_hit, hit, miss))


def conventions(costs: Costs) -> list[str]:
    levels = costs.walk_levels
    has_faults = costs.fault_time is not None
    return [text for applies, text in (
        (costs.miss_time is None and levels,
         f"A walk reads {plural(levels, 'level')} of page table from memory (--levels)."),
        (costs.miss_time is None and not levels, "The page table costs nothing (--levels)."),
        (costs.has_tlb and not costs.tlb_time, "A TLB lookup takes no time (--tlb-time)."),
        (costs.tlb_time, "The lookup overlaps the walk, so a miss does not pay for it."
         if costs.tlb_overlap else "A miss pays for the lookup too (--tlb-overlap: it does not)."),
        (has_faults, "A fault's time is all that its access takes."),
        (has_faults and costs.has_tlb, "The fault rate is a share of "
         + ("the TLB's misses" if costs.faults_among == "misses" else "all accesses")
         + " (--faults-among)."),
    ) if applies]


def at_rate(costs: Costs, name: str, rate: Fraction) -> Costs:
    return replace(costs, tlb_hit=rate) if name == "tlb_hit" else replace(costs, fault_rate=rate)


def solve(costs: Costs, name: str, target: Fraction) -> tuple[Fraction, str]:
    """The time is linear in either rate, so its values at 0 and at 1 give the line."""
    never, always = (Working(at_rate(costs, name, Fraction(end))).effective_time()
                     for end in (0, 1))
    if never == always or not min(never, always) <= target <= max(never, always):
        raise QuireError(f"no rate gives {decimal(target)}: the time runs from {decimal(never)} "
                         f"at a rate of 0 to {decimal(always)} at a rate of 1")
    return ((target - never) / (always - never),
            f"({decimal(target)} - {decimal(never)}) / ({decimal(always)} - {decimal(never)})")


def calculate(costs: Costs) -> Sheet:
    check(costs)
    unknown = ["tlb_hit"] * (costs.has_tlb and costs.tlb_hit is None) + [
        "fault_rate"] * (costs.fault_time is not None and costs.fault_rate is None)
    if len(unknown) != (costs.target is not None):
        options = " and ".join("--" + name.replace("_", "-") for name in unknown)
        raise QuireError(f"give {options}; or with --target, leave out just the rate to be found"
                         if unknown else "--target finds a rate, so leave out --tlb-hit or "
                         "--fault-rate, and give --tlb-time or --fault-time")
    working = Working(costs)
    sheet = working.sheet
    if costs.target is not None:
        rate, how = solve(costs, unknown[0], costs.target)
        what = "least TLB hit rate" if unknown[0] == "tlb_hit" else "highest fault rate"
        sheet.step(what, how, decimal(rate))
        sheet.results[unknown[0]] = float(rate)
        working.costs = at_rate(costs, unknown[0], rate)
    sheet.results.update(effective_access_time=float(working.effective_time()),
                         unit=costs.unit or None)
    sheet.conventions = conventions(costs)
    return sheet
