"""Commands that show the buddy lists, the slab caches, swap, and the replacement policy."""
from __future__ import annotations

import itertools
from collections.abc import Iterator

import gdb

from . import kernel, paging
from .command import command, most_rows, note_rest, print_table
from .kernel import constant

BLOCKS_SHOWN = 8


@command
def buddy(count: str = str(BLOCKS_SHOWN)) -> None:
    """Show the buddy allocator's free list of each order.
    Usage: quire buddy [COUNT|all]"""
    zones = [kernel.variable("zones")[zone] for zone in range(constant("ZONES"))]
    most = most_rows(count)

    def blocks(order: int) -> Iterator[str]:
        for zone in zones:
            block = int(zone["first_free"][order])
            for _ in range(int(zone["unit_count"])):
                if block == constant("BUDDY_NONE"):
                    break
                yield str(block)
                block = int(zone["units"][block]["next"])

    def row(order: int) -> list[object]:
        total = sum(int(zone["free_blocks"][order]) for zone in zones)
        shown = list(itertools.islice(blocks(order), most))
        return [order, 1 << order, total, " ".join(shown + ["..."] * (total > len(shown)))]

    print_table(["order", "frames", "blocks", "first frame of each"],
                map(row, range(int(zones[0]["max_order"]) + 1)))
    print(f"{sum(int(zone['free_units']) for zone in zones)} of {kernel.variable('frame_count')} "
          "frames are on the lists.")


@command
def slabs(*name: str) -> None:
    """List the slab caches, or the slabs of one.
    Usage: quire slabs [CACHE]"""
    lists = ("full", "partial", "empty")
    caches = list(kernel.items(kernel.variable("slab_caches"), "slab_cache"))
    if not name:
        print_table(["cache", "size", "in use", "per slab", *lists], (
            [kernel.text(cache["name"]), cache["object_size"], cache["objects_in_use"],
             cache["objects_per_slab"], *(len(list(kernel.items(cache[each], "slab")))
                                          for each in lists)] for cache in caches))
        return
    chosen = [cache for cache in caches if kernel.text(cache["name"]) == " ".join(name)]
    if not chosen:
        raise gdb.GdbError(f"There is no cache `{' '.join(name)}`. `quire slabs` lists them.")
    print_table(["slab", "list", "in use"], (
        [f"{int(slab):#010x}", each, f"{slab['in_use']} of {cache['objects_per_slab']}"]
        for cache in chosen for each in lists for slab in kernel.items(cache[each], "slab")))


def slot_users() -> dict[int, list[str]]:
    """Slots have no reverse map, so this searches every page table."""
    users: dict[int, list[str]] = {}
    for space in kernel.items(kernel.variable("spaces"), "space"):
        title = kernel.space_title(space)
        for page, entry in paging.user_entries(space):
            if not paging.has_frame(entry):
                users.setdefault(paging.page_number(entry), []).append(f"{title} {page:#010x}")
    return users


@command
def slots(count: str = "") -> None:
    """List the swap slots that are in use, and the pages that name them.
    Usage: quire slots [COUNT|all]"""
    most, total = most_rows(count), int(kernel.variable("slot_count"))
    if not total:
        raise gdb.GdbError("There is no swap area.")
    used = [(number, slot)
            for number, slot in enumerate(kernel.array(kernel.variable("slots"), total))
            if number and (slot["references"] or slot["is_cached"] or slot["is_bad"])]
    users = slot_users()
    print(f"{total} slots: the header, {len(used)} in use, {kernel.variable('slots_free')} free")
    print_table(["slot", "references", "state", "named by"], (
        [number, slot["references"],
         "bad" if slot["is_bad"] else "cached" if slot["is_cached"] else "on disk",
         ", ".join(users.get(number, []))] for number, slot in used[:most]))
    note_rest(len(used), most)


def queue_heads(pool: gdb.Value) -> Iterator[tuple[str, gdb.Value]]:
    """The lists in a policy's state, whose type is found by its size in the policy's own file."""
    size, policy = int(pool["policy"]["state_size"]), pool["policy"]
    if not size:
        return
    for symbol in gdb.block_for_pc(int(policy["victim"])).static_block:
        if (symbol.symtab.filename == symbol_file(policy) and symbol.type.sizeof == size
                and symbol.addr_class == gdb.SYMBOL_LOC_TYPEDEF):
            yield from lists_in("state", pool["state"].cast(symbol.type.pointer()).dereference())
            return


def symbol_file(policy: gdb.Value) -> str:
    return str(gdb.find_pc_line(int(policy["victim"])).symtab.filename)


def lists_in(name: str, value: gdb.Value) -> Iterator[tuple[str, gdb.Value]]:
    if value.type.tag == "list":
        yield name, value
    elif value.type.tag == "queue":
        yield name, value["pages"]
    elif value.type.code == gdb.TYPE_CODE_ARRAY and value.type.target().tag in ("list", "queue"):
        for index in range(value.type.range()[1] + 1):
            yield from lists_in(f"{name}[{index}]", value[index])
    elif value.type.code == gdb.TYPE_CODE_STRUCT:
        for field in value.type.fields():
            yield from lists_in(field.name, value[field])


def queues(pool: gdb.Value) -> list[tuple[str, list[gdb.Value]]]:
    """A pool's pages in the policy's own order, where it keeps one."""
    loaded = list(kernel.items(pool["pages"], "page", "order"))
    members = set(map(int, loaded))
    found = [(f"queue `{name}`, front first", list(kernel.items(head, "page")))
             for name, head in queue_heads(pool)]
    found = [(name, pages) for name, pages in found if pages and int(pages[0]) in members]
    if not found and pool["hand"]:
        found = [("the ring, from the hand", [pool["hand"], *kernel.items(pool["hand"]["link"],
                                                                          "page")])]
    if sum(len(pages) for name, pages in found) == len(loaded):
        return found
    return [("in order of loading, oldest first", loaded)]


def page_row(pool: gdb.Value, page: gdb.Value) -> list[object]:
    frame = kernel.owner_of(page, "frame", "page")
    mappings = paging.mappings_of(frame)
    entries = [paging.entry_for(each["space"], int(each["page"])) for each in mappings]
    referenced = frame["referenced"] or any(paging.has(each, "PTE_ACCESSED") for each in entries)
    return ["hand" if page == pool["hand"] else "", paging.frame_number(frame),
            int(bool(referenced)), int(any(paging.has(each, "PTE_DIRTY") for each in entries)),
            page["value"], page["mark"],
            ", ".join(f"{kernel.space_title(each['space'])} {int(each['page']):#010x}"
                      for each in mappings)]


@command
def policy(count: str = "") -> None:
    """Show each pool's pages in its policy's queue or ring, with their R and M bits.
    Usage: quire policy [COUNT|all]
    `value` and `mark` are the policy's own numbers."""
    most = most_rows(count)
    pools = list(kernel.items(kernel.variable("pools"), "pool"))
    if not pools:
        raise gdb.GdbError("No policy has started yet.")
    for pool in pools:
        print(f"{kernel.text(pool['policy']['name'])}: {pool['count']} pages, capacity "
              f"{pool['capacity']}, time {pool['now']}" + (", exact" if pool["exact"] else ""))
        for name, pages in queues(pool):
            print(f"{name}:")
            print_table(["", "frame", "R", "M", "value", "mark", "page"],
                        (page_row(pool, page) for page in itertools.islice(pages, most)))
            note_rest(len(pages), most)
