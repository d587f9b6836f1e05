"""Shows the working of each translation. The frames, addresses and faults are the guest's."""
from __future__ import annotations

from collections.abc import Iterator

from ..refs.formats import Document, from_lists
from ..refs.quantities import in_units
from ..refs.source import listed, plural
from .exercise import ONLY_SEGMENT, Access, Exercise, Outcome

JSON_VERSION = 1
VERBS = {"r": "read", "w": "write", "x": "execute"}
REAL_PAGE_SIZE, REAL_LEVELS = 4096, [10, 10]


def spelled(number: int, base: int) -> str:
    return {2: f"{number:b}", 10: str(number), 16: f"{number:#x}"}[base]


def title(exercise: Exercise) -> str:
    parts = []
    if exercise.is_relocation:
        only = exercise.segments[ONLY_SEGMENT]
        parts.append(f"base {only.base}, limit {only.length}")
    elif exercise.segments:
        parts.append(plural(len(exercise.segments), "segment")
                     + ", each with a page table" * exercise.has_own_tables)
    if exercise.page_size:
        parts.append(f"pages of {in_units(exercise.page_size)} "
                     f"({plural(exercise.offset_bits, 'offset bit')})")
    if exercise.levels:
        parts.append(f"indexes of {listed(list(map(str, exercise.levels)))} bits")
    tlb = exercise.tlb
    if tlb:
        parts.append(f"a TLB of {tlb.entries} ({tlb.policy}"
                     + f", {tlb.sets} sets" * (tlb.sets > 1) + ")")
    text = ", ".join(parts)
    return text[0].upper() + text[1:]


def page_name(exercise: Exercise, page: int, base: int) -> str:
    segment, number = exercise.own_page(page)
    return f"{segment}:" * (segment is not None) + spelled(number, base)


def verdict(exercise: Exercise, access: Access, outcome: Outcome) -> str:
    """The answer, as a student would give it."""
    if outcome.physical is not None:
        return "page fault, then " * bool(outcome.fault) + spelled(outcome.physical, access.base)
    if outcome.fault == "limit":
        return "past the limit" if access.segment in exercise.segments else "no such segment"
    if outcome.fault == "page":
        return "segment not in memory" if outcome.linear is None else "page fault"
    return "protection fault"


def missing_entry(exercise: Exercise, page: int) -> str:
    """An upper entry is empty if no page under it is present."""
    for level in range(1, len(exercise.levels)):
        below = sum(exercise.levels[level:])
        if not any(other >> below == page >> below for other in exercise.pages):
            return f"no table under level {level}"
    return "not present"


def segment_steps(exercise: Exercise, access: Access, outcome: Outcome) -> dict[str, str]:
    segment, base = exercise.segments.get(access.segment or ""), access.base
    offset = spelled(access.address, base)
    steps = {"limit check": ""} if exercise.is_relocation else {
        "segment": access.segment or "", "limit check": ""}
    if segment and segment.present:
        sign = ">=" if outcome.fault == "limit" else "<"
        steps["limit check"] = f"{offset} {sign} {spelled(segment.length, base)}"
    if any(each.rights != "rwx" for each in exercise.segments.values()):
        steps["rights"] = (segment.rights or "none") if segment else ""
    if not exercise.has_own_tables:
        steps["base + offset"] = "" if outcome.linear is None or not segment else (
            f"{spelled(segment.base, base)} + {offset}"
            + f" = {spelled(outcome.linear, base)}" * bool(exercise.page_size))
    return steps


def page_steps(exercise: Exercise, access: Access, outcome: Outcome) -> dict[str, str]:
    size, base, tlb = exercise.page_size or 1, access.base, exercise.tlb
    page, offset = divmod(outcome.linear or 0, size)
    number = exercise.own_page(page)[1]
    steps = {"page": spelled(number, base)}
    for level, index in enumerate(exercise.indexes(number), 1):
        steps[f"index {level}"] = spelled(index, base)
    steps["offset"] = spelled(offset, base)
    if tlb and tlb.sets > 1:
        steps.update(tag=spelled(number // tlb.sets, base), set=spelled(number % tlb.sets, base))
    if tlb:
        steps["TLB"] = outcome.tlb or ""
    steps["frame"] = (missing_entry(exercise, page) if outcome.frame is None
                      else spelled(outcome.frame, base))
    if any("w" not in entry.rights for entry in exercise.pages.values()):
        steps["page's rights"] = exercise.pages[page].rights if page in exercise.pages else ""
    steps["frame x size + offset"] = "" if outcome.physical is None else (
        f"{steps['frame']} x {spelled(size, base)} + {steps['offset']}")
    return steps if outcome.linear is not None else dict.fromkeys(steps, "")


def steps_of(exercise: Exercise, access: Access, outcome: Outcome, shows_kind: bool,
             shows_trap: bool) -> dict[str, str]:
    steps = {"address": access.text, **({"access": VERBS[access.right]} if shows_kind else {})}
    if exercise.segments:
        steps.update(segment_steps(exercise, access, outcome))
    if exercise.page_size:
        steps.update(page_steps(exercise, access, outcome))
    steps["physical"] = verdict(exercise, access, outcome)
    if shows_trap:
        steps["x86"] = outcome.trap
    if exercise.tlb:
        steps["TLB afterwards"] = " ".join(page_name(exercise, page, access.base)
                                           for page in outcome.tlb_contents)
    return steps


def all_steps(exercise: Exercise, outcomes: list[Outcome],
              traps: bool = True) -> list[dict[str, str]]:
    shows_kind = any(access.right != "r" for access in exercise.accesses)
    shows_trap = traps and any(outcome.fault for outcome in outcomes)
    return [steps_of(exercise, access, outcome, shows_kind, shows_trap)
            for access, outcome in zip(exercise.accesses, outcomes)]


def carriage(exercise: Exercise, outcomes: list[Outcome]) -> Iterator[str]:
    """How the exercise's machine is carried on the real one."""
    if exercise.segments:
        yield ("Each access goes through a real descriptor, and the CPU adds the base. QEMU checks "
               "no data access against a descriptor, so the limit is checked by a far jump, and "
               "the rights by verr and verw.")
    if any(outcome.trap == "lsl" for outcome in outcomes):
        yield "This emulator does not check the jump either, so the limit is read back with lsl."
    if exercise.page_size:
        is_real = exercise.page_size == REAL_PAGE_SIZE
        yield (f"Each page is {'a real page' if is_real else 'carried on one real page of 4 KiB'}, "
               "which holds the number of its frame here. The access reads that number through the "
               "MMU, or faults; the offset passes through.")
    if exercise.levels and (exercise.levels != REAL_LEVELS or exercise.page_size != REAL_PAGE_SIZE):
        yield ("The x86 walks its own two levels to the same pages; the indexes shown are the "
               "exercise's.")
    if exercise.tlb:
        yield "The TLB is the kernel's software one. Its pages are listed from the oldest."


def tlb_summary(outcomes: list[Outcome]) -> list[str]:
    looks = [outcome.tlb for outcome in outcomes if outcome.tlb]
    if not looks:
        return []
    hits = looks.count("hit")
    return [f"{plural(hits, 'TLB hit')} in {plural(len(looks), 'reference')} "
            f"({hits / len(looks):.1%})."]


def document(exercise: Exercise, outcomes: list[Outcome], is_key: bool = False) -> Document:
    """An answer key leaves out what is only about the x86."""
    steps = all_steps(exercise, outcomes, traps=not is_key)
    result = from_lists(title(exercise), [list(steps[0]), *(list(row.values()) for row in steps)],
                        tlb_summary(outcomes))
    result.preamble = [] if is_key else [" ".join(carriage(exercise, outcomes))]
    return result


def as_json(exercise: Exercise, outcomes: list[Outcome]) -> dict[str, object]:
    results = [{"physical": outcome.physical, "fault": outcome.fault, "tlb": outcome.tlb,
                "address": access.text, "access": VERBS[access.right], "frame": outcome.frame,
                "trap": outcome.trap or None, "working": steps}
               for access, outcome, steps in zip(exercise.accesses, outcomes,
                                                 all_steps(exercise, outcomes))]
    return {"version": JSON_VERSION, "results": results, "machine": title(exercise),
            "carried": " ".join(carriage(exercise, outcomes))}
