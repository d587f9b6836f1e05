"""One-line breaks of paging and of files, each with a test that catches it. See test_breaks.py."""
from collections import namedtuple

Break = namedtuple("Break", "name file old new test")


def paging(test):
    return f"test_paging.py::test_{test}"


def row(case):
    return paging(f"each_row_of_the_fault_handlers_table[full-{case}]")


def mechanism(case, counter):
    return paging(f"a_mechanism_does_what_its_case_expects[full-{case}-{counter}]")


def narrow(test):
    return f"test_narrow_places.py::test_{test}"


def disk(test):
    return f"test_disk_faults.py::test_{test}"


def exhaustion(test):
    return f"test_exhaustion.py::test_{test}"


def blame(test):
    return f"test_blame.py::test_{test}"


def proc(test):
    return f"test_proc.py::test_{test}"


def changes(test):
    return f"test_file_changes.py::test_{test}"


def tables(test):
    return f"test_paged_tables.py::test_{test}"


def read_ahead(test):
    return f"test_read_ahead.py::test_{test}"


STREAMS = read_ahead("streams_are_followed_however_many_and_whatever_their_stride[algorithms-{}]")
LONG_REQUEST = read_ahead("neighbours_fill_a_long_request_though_other_pages_lie_between_them")
FOLLOWING = changes("mappings_follow_their_file[full-1024-options0]")
FULL_DISK = changes("a_full_disk_refuses_what_is_new_and_keeps_the_rest[full-1024]")
CHANGES = changes("changes_answer_as_on_linux[full--b 1024 -g 2048 -O ^resize_inode]")
CUTS = "test_cut_short.py::test_a_cut_at_every_write[delicate]"
NAMED = "test_named_memory.py::test_it_is_as_on_linux_under_pressure[full-{}]"
MODEL = "test_model.py::test_every_byte_is_right[policy=clock]"
MAPPINGS = "test_mappings.py::test_anonymous_mappings_are_as_on_linux[full-roomy]"

BREAKS = [
    Break("no invlpg when only the accessed bit is cleared", "mm/page_table.c",
          "if (pte_is_present(old))", "if (pte_is_present(old) && (old ^ pte) != PTE_ACCESSED)",
          narrow("the_tlb_is_told_when_only_the_accessed_bit_is_cleared[full]")),
    Break("no invlpg when only the dirty bit is cleared", "mm/page_table.c",
          "if (pte_is_present(old))", "if (pte_is_present(old) && (old ^ pte) != PTE_DIRTY)",
          narrow("the_tlb_is_told_when_only_the_dirty_bit_is_cleared[full]")),
    Break("no invlpg when a right is taken away", "mm/page_table.c",
          "if (pte_is_present(old))", "if (pte_is_present(old) && page_down(old ^ pte))", MAPPINGS),
    Break("an empty page table is kept", "mm/page_table.c",
          "else if (old && !pte)", "else if (false)", mechanism("page_tables", "buddy_merges")),
    Break("a copy may write to a read-only page", "mm/page_table.c",
          "(access == ACCESS_WRITE ? PTE_WRITABLE : 0)", "0",
          "test_hostile.py::test_bad_pointers_give_efault[full]"),

    Break("a cleared dirty bit is forgotten", "mm/rmap.c",
          "if (was_set && bit == PTE_DIRTY)", "if (false)",
          narrow("a_dirty_bit_that_a_policy_clears_is_remembered[full]")),
    Break("an unmapped entry's dirty bit is forgotten", "mm/rmap.c",
          "if (old & PTE_DIRTY)", "if (false)", mechanism("write_back", "disk_writes")),
    Break("a walk of the reverse map misses a branch", "mm/rmap.c",
          "    return passed;", "    return NULL;", MODEL),
    Break("every victim is written", "mm/rmap.c",
          "return has_no_copy || frame->dirty ||", "return true || has_no_copy ||",
          paging("reading_swapped_data_again_writes_nothing[full-{}]")),

    Break("a frame stays on standby while page_map allocates", "mm/map.c",
          "if (frame_is_in_waiting(frame))", "if (false)",
          narrow("a_frame_leaves_standby_before_its_page_table_is_allocated[full]")),
    Break("the page of zeros is writable", "mm/map.c",
          "if (!(region->protection & PROT_WRITE) || frame == zero_frame)\n        return false;",
          "if (!(region->protection & PROT_WRITE) || frame == zero_frame)\n"
          "        return frame == zero_frame;", row("zero_page")),
    Break("a private mapping writes to its file's page", "mm/map.c",
          "if (frame->inode || frame_is_shared(frame))", "if (frame_is_shared(frame))",
          row("file_pages")),
    Break("a page is writable while another entry names its slot", "mm/map.c",
          "return !frame->slot || slots[frame->slot].references == 0;", "return true;",
          narrow("a_page_that_two_processes_share_in_swap_is_copied_on_write[full]")),
    Break("fork leaves the parent's entry writable", "mm/map.c",
          "pte_write(parent, page, pte & ~PTE_WRITABLE);", "pte_write(parent, page, pte);",
          row("copy_on_write")),
    Break("fork does not count the child's slot", "mm/map.c",
          "slot_hold(pte_slot(pte));", "", row("swap_cache")),
    Break("eviction does not count its slot", "mm/map.c",
          "slot_hold(frame->slot);", "", row("swapped")),
    Break("a cached copy that nobody wants is kept", "mm/map.c",
          "if (!slots[slot].references && slots[slot].is_cached)", "if (false)",
          narrow("a_cached_copy_goes_with_the_last_entry_that_names_its_slot[full]")),

    Break("a slot is given up while its write is in flight", "mm/evict.c",
          "frame->pins || slots[frame->slot].references;", "slots[frame->slot].references;",
          narrow("a_slot_is_kept_while_its_write_is_in_flight")),
    Break("a victim that finds swap full is forgotten", "mm/evict.c",
          "        frame_set_state(frame, FRAME_STRANDED);\n", "",
          exhaustion("with_no_swap_a_program_that_fits_runs[full]")),
    Break("a full swap area takes no slot back", "mm/evict.c",
          "    free_a_spare_slot();", "    (void)free_a_spare_slot;",
          narrow("a_full_swap_area_takes_slots_back_from_mapped_pages[full]")),

    Break("a new page is not cleared", "mm/fault.c",
          "frame_alloc_zeroed()", "frame_alloc()", "test_hostile.py::"
          "test_fresh_pages_and_tails_are_zero[{'frames': 48, 'zeroing': False}]"),
    Break("copy on write does not copy", "mm/fault.c",
          "page_copy(frame_address(copy), frame_address(original));", "", row("copy_on_write")),
    Break("a page that nobody shares is copied", "mm/fault.c",
          "if (frame_is_writable_in(region, original))", "if (region->is_shared)",
          row("copy_on_write")),
    Break("a page is mapped before it has been read", "mm/fault.c",
          "if (frame->reading)", "if (false)",
          paging("processes_that_fault_on_one_page_share_one_read[full]")),
    Break("a region's protection is not checked", "mm/fault.c",
          "if (!region_allows(region, access))", "if (!region->protection)", row("forbidden")),
    Break("a page past the end of its file is read", "mm/fault.c",
          "if (index >= inode_pages(region->inode))", "if (false)", row("past_the_file")),
    Break("a lost slot is read for ever", "mm/fault.c",
          "if (slots[slot].is_bad)", "if (false)",
          disk("a_system_call_that_meets_a_lost_page_fails[full]")),

    Break("a frame is freed under I/O", "mm/frame.c",
          "    if (frame->pins)\n", "    if (frame->pins && is_wanted)\n",
          "test_disk_delays.py::test_processes_end_before_a_slow_disk_has_answered"),
    Break("a dirty frame goes to standby", "mm/frame.c",
          "else if (!frame->dirty)", "else if (true)", MODEL),
    Break("a reused frame stays in its cache", "mm/frame.c",
          "        forget_contents(frame);\n", "", MODEL),
    Break("the cap on frames is ignored", "mm/frame.c",
          "return options.frames ? MIN(", "return false ? MIN(", MODEL),

    Break("a page that failed to be written counts as clean", "mm/swap_io.c",
          "        frame->dirty = true;\n", "",
          disk("a_failed_write_keeps_the_page_and_retires_the_slot[True]")),
    Break("a request takes slots that do not follow", "mm/swap_io.c",
          "swap_sector(frame->slot) == next_sector", "next_sector", MODEL),
    Break("a file's page that failed to be written counts as clean", "mm/file_io.c",
          "            frame->dirty = true;\n", "            frame->dirty = false;\n",
          disk("an_unwritable_file_page_is_reported_and_kept[full]")),
    Break("a cached slot counts as free", "mm/cache.c",
          "slot_set_cached(slot, true);", "", row("swapped")),

    Break("any region grows like a stack", "mm/region.c",
          "!region->is_stack || address < region_floor(region)", "address < USER_START",
          row("no_region")),
    Break("unmapping holds the CPU", "mm/region.c",
          "        yield_now_and_then();\n", "",
          "test_long_calls.py::test_others_run_during_every_long_call[full-calls]"),
    Break("pages that were only read count against a process", "mm/out_of_memory.c",
          "} else if (pte_frame(pte) != zero_frame) {", "} else {",
          blame("the_hog_dies_when_another_finds_no_room_for_its_pages[full-zeros]")),
    Break("pipes count against nobody", "mm/out_of_memory.c",
          " + process_kernel_pages(process);", ";",
          blame("the_hog_dies_when_another_finds_no_room_for_its_tables"
                "[full-pipes-the kernel's tables]")),

    Break("the page of zeros counts as resident in /proc", "kernel/memory_figures.c",
          "if (frame == zero_frame) {", "if (false) {",
          proc("the_figures_are_those_of_what_was_done[full-regions]")),
    Break("/proc passes over a page table that is on the disk", "kernel/memory_figures.c",
          "    extra_fetch_table(space, address);\n", "",
          proc("page_tables_on_the_disk_are_read_too")),
    Break("a file of /proc is printed for a process that has gone", "kernel/procfs/text_file.c",
          "reading->subject.pid && !subject_process(&reading->subject)", "false",
          proc("the_figures_are_those_of_what_was_done[full-processes]")),
    Break("open files may take all of RAM", "kernel/fs/file.c",
          "!kernel_may_grow(0)", "false", proc("open_files_cannot_take_all_of_ram")),
    Break("waiting for a group collects any child", "kernel/proc/process.c",
          "child->group == wanted.group", "true",
          "test_small_calls.py::test_as_on_linux[full-groups-group_changes]"),
    Break("piped input is taken for typing", "kernel/input.c",
          "if (!terminal_has_typist())", "if (false)",
          "test_terminal.py::test_piped_input_has_no_special_keys_in_any_mode"),

    Break("truncation leaves private copies", "kernel/fs/truncate.c",
          "while (!cut_all_spaces(inode))", "while (false)", FOLLOWING),
    Break("truncation passes over a page table in swap", "kernel/fs/truncate.c",
          "        extra_fetch_table(space, at);\n", "",
          changes("truncation_finds_copies_whose_page_table_is_in_swap")),
    Break("truncation does not wait for the disk", "kernel/fs/truncate.c",
          "&& frame->pins)", "&& false)", FOLLOWING),
    Break("a page that gains a hole stays writable", "kernel/fs/truncate.c",
          "        last->has_blocks = false;\n", "", FOLLOWING),
    Break("a store to a hole does not ask for blocks", "mm/cache.c",
          "frame->has_blocks = false;", "frame->has_blocks = true;", FULL_DISK),
    Break("an unlinked file's pages outlive it", "kernel/fs/inode.c",
          "--inode->references == inode->cached_pages", "--inode->references == 0", FOLLOWING),
    Break("appends are not kept apart", "kernel/fs/file_data.c",
          "    inode->is_locked = true;\n", "", CHANGES),
    Break("a hash table that is out of date is still announced", "kernel/fs/ext2/directory.c",
          "    state_of(directory)->flags &= ~FLAG_HASHED;\n", "",
          changes("hashed_folders_and_extended_attributes_come_to_no_harm[1024]")),
    Break("a hole in a synced file is filled with old data", "kernel/fs/ext2/blocks.c",
          "is_indirect || must_be_cleared(inode, index)",
          "is_indirect || !inode_is_regular(inode)", CUTS),
    Break("an old name goes before the new one is written", "kernel/fs/ext2/names.c",
          "error = block_cache_flush(); /*", "/*", CUTS),
    Break("fsync leaves the inode in the cache", "kernel/fs/ext2/volume.c",
          "int error = block_cache_flush();", "int error = 0;",
          "test_cut_short.py::test_a_sample_of_cuts"),

    Break("fork drops the no-execute bit", "mm/map.c",
          "(PTE_USER | PTE_NO_EXECUTE | PTE_BORROWED)", "(PTE_USER | PTE_BORROWED)",
          "test_pae.py::test_code_runs_only_where_it_would_on_linux"),
    Break("fork passes over a page table in swap", "mm/space.c",
          "for_each_pte_fetching", "for_each_pte",
          tables("a_process_does_all_that_it_could_with_its_tables_in_memory[full-fork-8-32]")),
    Break("mremap passes over a page table in swap", "kernel/mmap/remap.c",
          "extra_keep_tables(space, from, from + size) && ", "",
          tables("a_process_does_all_that_it_could_with_its_tables_in_memory[full-changes-0-32]")),
    Break("a lost table's slots are never freed", "mm/extra/paged_tables/transfer.c",
          "recount_is_owed = true;", "",
          tables("an_exit_that_finds_no_frame_for_a_table_still_frees_its_slots[full]")),
    Break("a damaged table is believed", "mm/extra/paged_tables/transfer.c",
          "names_only_slots_in_use(table))", "true)",
          tables("a_table_changed_on_disk_never_reaches_the_mmu[full-False]")),
    Break("a write to memory by name is not saved", "mm/extra/named/memory_file.c",
          "frame->dirty = true;", "(void)0;", NAMED),
    Break("a futex is known by its address", "kernel/syscall/futex.c",
          "word->page = region_index(region, address);", "", NAMED),
    Break("a stack grows up to its neighbour", "mm/extra/limits.c",
          "stack_grows && would", "false && would",
          "test_mappings.py::test_limits_and_rarer_advice_are_as_on_linux[full-128]"),

    Break("only a few streams are followed", "mm/extra/read_ahead/streams.c",
          "SET_BITS = 6", "SET_BITS = 1", STREAMS.format("merge-1800-4")),
    Break("a stride is never guessed", "mm/extra/read_ahead/streams.c",
          "if (stride < -1 || stride > 1)", "if (false)", STREAMS.format("stride-2000-16")),
    Break("every stream is taken to be long", "mm/extra/read_ahead/streams.c",
          "= is_told ? UINT32_MAX :", "= life ? UINT32_MAX :",
          read_ahead("read_ahead_backs_off_when_it_is_wasted")),
    Break("a short stream is topped up page by page", "mm/extra/read_ahead/fetch.c",
          "MIN(wanted, read_ahead_spare_frames())", "read_ahead_spare_frames()",
          read_ahead("short_scans_are_not_read_page_by_page")),
    Break("neighbours earn no credit", "mm/extra/read_ahead/neighbours.c", "REWARD = 2",
          "REWARD = 0", read_ahead("neighbours_are_read_for_a_program_that_uses_them")),
    Break("wasted neighbours cost nothing", "mm/extra/read_ahead/neighbours.c", "PENALTY = 7",
          "PENALTY = 0", read_ahead("few_neighbours_are_read_for_a_random_program")),
    Break("only the nearest neighbours are read", "mm/extra/read_ahead/neighbours.c", "RINGS = 3",
          "RINGS = 1", LONG_REQUEST),
    Break("neighbours must touch in memory", "mm/extra/read_ahead/neighbours.c",
          "MOST_PASSED_OVER = 8", "MOST_PASSED_OVER = 0", LONG_REQUEST),
    Break("idle credit earns more", "mm/extra/read_ahead/neighbours.c",
          "else if (account->waiting >= account->earned / 2)", "else",
          read_ahead("few_neighbours_are_wasted_when_a_program_turns_random")),
    Break("a file is only read ahead upwards", "mm/extra/read_ahead/files.c",
          "return stream->stride > 0 ?", "return true ?",
          read_ahead("a_file_is_read_ahead_only_where_it_is_read_in_order[down-60]")),
    Break("a large file pushes out its own beginning", "mm/extra/read_ahead/files.c",
          "list_prepend(", "list_append(",
          read_ahead("a_file_that_is_too_large_does_not_push_out_its_own_beginning")),
    Break("quicksort is taken for a loop", "mm/policy_kit/runs.c",
          "return going == 2 &&", "return going == 0 &&",
          "test_default_policy.py::test_quicksort_is_not_taken_for_a_loop"),
    Break("a page's first use is taken to be brief", "mm/policy/sweep.c",
          "MAX(most_fresh, pool->capacity / 32)", "MAX(most_fresh, 1)",
          "test_default_policy.py::test_pages_that_a_search_has_left_behind_are_dropped"),
]
