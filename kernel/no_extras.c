/*
 * What the core profile links in place of mm/extra/. Each function does nothing, unless somebody
 * has asked for an extra by name, in which case the log says what is missing.
 */
#include "kernel/console.h"
#include "kernel/extra.h"
#include "kernel/fs/file_system.h"
#include "kernel/lib/string.h"
#include "kernel/mmap/flags.h"
#include "kernel/options.h"
#include "kernel/report.h"
#include "kernel/syscall/quire_abi.h"
#include "kernel/syscall/segment_abi.h"
#include "kernel/syscall/syscall.h"
#include "mm/extra.h"
#include "mm/pool.h"

/* mm/extra.h */

bool extra_space_created(struct space *space, struct space *parent)
{
    return true;
}

void extra_space_destroyed(struct space *space)
{
}

int extra_allow_region(const struct region *before, struct region *after)
{
    return 0;
}

void extra_region_changed(const struct region *before, struct region *after)
{
}

enum fault_result extra_handle_fault(struct region *region, vaddr_t page, enum access access)
{
    panic("a region has its own handler, but there are no extras");
}

bool extra_read_ahead(struct region *region, vaddr_t page)
{
    return false;
}

void extra_cache_hit(struct region *region, vaddr_t page, struct frame *frame)
{
}

struct pool *extra_choose_pool(struct region *region)
{
    return &system_pool;
}

uint32_t extra_choose_slot(const struct frame *frame)
{
    return 0;
}

bool extra_may_evict(struct frame *frame, const char *reason)
{
    return true;
}

int extra_transfer_ended(struct frame *frame, int error)
{
    return error;
}

uint32_t extra_reclaim(uint32_t wanted)
{
    return wanted;
}

bool extra_give_up_anything(enum need need)
{
    return false;
}

struct holding extra_holding(const struct space *space)
{
    return (struct holding){0};
}

vaddr_t extra_fetch_next(struct space *space, vaddr_t start, vaddr_t end)
{
    panic("a page table is on the disk, but there are no extras");
}

pte_t extra_entry_changing(struct space *space, vaddr_t page, pte_t old, pte_t new)
{
    return new;
}

enum frame_state extra_state_changing(struct frame *frame, enum frame_state new)
{
    return new;
}

/* The parts of mm/policy.h that extras supply. The write waits for the page's eviction. */

void page_schedule_write(struct page *page)
{
    page_clear_modified(page);
}

uint32_t page_process_time(struct pool *pool, struct page *page)
{
    return pool->now;
}

uint32_t page_next_use(struct pool *pool, struct page *page)
{
    return NEXT_USE_UNKNOWN;
}

/* kernel/extra.h */

static void say_missing(const char *kind, const char *name, const char *extra)
{
    log("%s %s needs mm/extra/%s, which the core profile leaves out; build without PROFILE=core",
        kind, name, extra);
}

static struct options defaults;

void extra_set_defaults(void)
{
    string_copy(options.policy, "clock", sizeof options.policy);
    options.fetch = FETCH_DEMAND;
    options.checksums = options.prepage = false;
    defaults = options;
}

bool extra_accept_options(void)
{
#define NEEDS(name, extra)                                                                         \
    {                                                                                              \
#name, extra, options.name != defaults.name                                                \
    }
    const struct {
        const char *name, *extra;
        bool is_asked_for;
    } needs[] = {
        NEEDS(system, ""),
        NEEDS(audit, "audit.c"),
        NEEDS(mlock_limit, "lock.c"),
        NEEDS(overcommit, "overcommit.c"),
        NEEDS(sample_ms, "sampler.c"),
        NEEDS(checksums, "bad_slots.c"),
        NEEDS(paged_tables, "paged_tables/"),
        NEEDS(backing, "static_swap.c"),
        NEEDS(fit, "static_swap.c"),
        NEEDS(fetch, "read_ahead/"),
        NEEDS(cluster, "read_ahead/"),
        NEEDS(scope, "load/"),
        NEEDS(quota, "load/"),
        NEEDS(min_frames, "load/"),
        NEEDS(max_frames, "load/"),
        NEEDS(swapper, "load/"),
        NEEDS(turn_ms, "load/"),
        NEEDS(prepage, "load/"),
    };
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        if (needs[i].is_asked_for) {
            say_missing("option", needs[i].name, needs[i].extra);
            return false;
        }
    }
    return true;
}

bool extra_accept_policy(const struct policy *policy)
{
    if (policy_needs_samples(policy))
        say_missing("policy", policy->name, "sampler.c");
    return !policy_needs_samples(policy);
}

int extra_accept_limit(void)
{
    say_missing("setrlimit() of", "RLIMIT_AS or RLIMIT_DATA", "limits.c");
    return -EPERM;
}

void extra_start_threads(void)
{
}

void extra_start(void)
{
}

void extra_stop(void)
{
}

void extra_instruction_faulted(struct trap_frame *registers, vaddr_t address)
{
}

void extra_instruction_ended(void)
{
}

bool extra_handle_exception(struct trap_frame *registers)
{
    return false;
}

void extra_explain_exception(const struct trap_frame *registers, struct text *out)
{
}

bool extra_exec(struct space *old, struct space *new)
{
    return true;
}

void extra_exit(void)
{
}

void extra_wait_while_suspended(void)
{
}

void extra_end_suspension(struct process *process)
{
}

int extra_take_mmap_flags(struct region *model, uint32_t flags)
{
    if (model->source == SOURCE_SHARED)
        say_missing("mmap() with", "MAP_SHARED and no file", "shared.c");
    else if (model->source == SOURCE_HUGE)
        say_missing("mmap() with", "MAP_HUGETLB", "huge/");
    else if (flags & MAP_LOCKED)
        say_missing("mmap() with", "MAP_LOCKED", "lock.c");
    else
        return 0;
    return -ENOSYS;
}

int extra_range_added(struct region *region, vaddr_t start, vaddr_t end)
{
    return 0;
}

int extra_advise(struct space *space, vaddr_t start, vaddr_t end, int advice)
{
    return 0;
}

void extra_fetch_table(struct space *space, vaddr_t address)
{
}

bool extra_keep_tables(struct space *space, vaddr_t start, vaddr_t end)
{
    return true;
}

void extra_let_tables_go(struct space *space)
{
}

bool extra_is_locked(const struct region *region)
{
    return false;
}

bool extra_is_in_core(const struct region *region, vaddr_t page)
{
    return false;
}

bool extra_read_file_ahead(struct inode *inode, uint32_t index)
{
    return false;
}

void extra_describe_region(const struct region *region, struct text *out)
{
}

void extra_describe_space(const struct space *space, uint32_t *quota, uint32_t *working_set)
{
}

/* The system calls that extras define. */

#define MISSING_CALL(number, name, extra)                                                          \
    SYSCALL(number, name, void)                                                                    \
    {                                                                                              \
        say_missing("system call", #name, extra);                                                  \
        return -ENOSYS;                                                                            \
    }

MISSING_CALL(123, modify_ldt, "segment/")
MISSING_CALL(150, mlock, "lock.c")
MISSING_CALL(151, munlock, "lock.c")
MISSING_CALL(152, mlockall, "lock.c")
MISSING_CALL(153, munlockall, "lock.c")
MISSING_CALL(117, ipc, "named/")
MISSING_CALL(356, memfd_create, "named/")
MISSING_CALL(395, shmget, "named/")
MISSING_CALL(376, mlock2, "lock.c")
MISSING_CALL(SYS_QUIRE_WATCH, quire_watch, "watch/")
MISSING_CALL(SYS_QUIRE_STEP, quire_step, "watch/")
MISSING_CALL(SYS_QUIRE_TOTALS, quire_totals, "watch/")
MISSING_CALL(SYS_QUIRE_TAPE, quire_tape, "watch/")
MISSING_CALL(SYS_QUIRE_JOIN, quire_join, "watch/")
MISSING_CALL(SYS_QUIRE_RECALL, quire_recall, "watch/")
MISSING_CALL(SYS_QUIRE_RESIDENT_SUM, quire_resident_sum, "watch/")
MISSING_CALL(SYS_QUIRE_TLB_CONTENTS, quire_tlb_contents, "watch/")
MISSING_CALL(SYS_QUIRE_TLB_START, quire_tlb_start, "watch/")
MISSING_CALL(SYS_QUIRE_TLB_TOTALS, quire_tlb_totals, "watch/")
MISSING_CALL(SYS_QUIRE_TLB_STALE, quire_tlb_stale, "watch/")
MISSING_CALL(SYS_QUIRE_ARENA_START, quire_arena_start, "segment/")
MISSING_CALL(SYS_QUIRE_ARENA_PLACE, quire_arena_place, "segment/")
MISSING_CALL(SYS_QUIRE_ARENA_FREE, quire_arena_free, "segment/")
MISSING_CALL(SYS_QUIRE_ARENA_SLIDE, quire_arena_slide, "segment/")
MISSING_CALL(SYS_QUIRE_ARENA_MAP, quire_arena_map, "segment/")
MISSING_CALL(SYS_QUIRE_SEGMENT_OUT, quire_segment_out, "segment/")

REPORT(translate)
{
    say_missing("report", "translate", "segment/");
    return -ENOSYS;
}

/* /dev/shm is there only to say what is missing. */

static const struct file_system shmfs;

static int mount_shmfs(struct mount *mount)
{
    mount->root = inode_create(&shmfs, 1, MODE_DIRECTORY | 01777);
    return mount->root ? 0 : -ENOMEM;
}

/* glibc 2.31 looks for a file system with the number of Linux's tmpfs. */
static int describe_shmfs(struct fs_usage *usage)
{
    usage->magic = TMPFS_MAGIC;
    return 0;
}

static int create_in_shmfs(struct inode *directory, const char *name, uint16_t mode,
                           struct inode **made)
{
    say_missing("a file in", "/dev/shm", "named/");
    return -ENOSYS;
}

static const struct file_system shmfs = {.type = "tmpfs",
                                         .mount_point = "/dev/shm",
                                         .mount = mount_shmfs,
                                         .statfs = describe_shmfs,
                                         .create = create_in_shmfs};
REGISTER(file_systems, shmfs);
