/* promised [options]: makes each of Quire's own system calls, and prints the answers. */
#include "user/lib/segment.h"

#define SHOW(call) printf("%s = %d\n", #call, (int)(call))

static const uint8_t string[] = {0, 1, 2, 3, 0, 1, 4, 0, 1, 2, 3, 4};

static void reports(void)
{
    static const char *const names[] = {"options",   "vmstat",   "free", "ps",
                                        "buddyinfo", "slabinfo", "pmap"};
    static char text[16 * KIB];
    for (size_t i = 0; i < COUNT_OF(names); i++)
        printf("report %s: %d\n", names[i],
               syscall(SYS_QUIRE_REPORT, names[i], "", text, sizeof text) > 0);
    SHOW(syscall(SYS_QUIRE_REPORT, "translate", "1 0 0x08048000", text, sizeof text) > 0);
    SHOW(syscall(SYS_QUIRE_REPORT, "unheard-of", "", text, sizeof text));
    SHOW(kernel_counter("execs"));
}

static void settings(void)
{
    static const char *const changes[] = {
        "policy=clock",      "window=9",         "handspread=4",      "seed=2",
        "ties=first",        "sample_ms=60",     "fetch=cluster",     "cluster=4",
        "prepage=off",       "high_watermark=9", "low_watermark=4",   "zeroing=off",
        "mlock_limit=100",   "fit=best",         "audit=on",          "disk_timeout=9000",
        "fail_allocation=0", "lose_interrupt=0", "unheard_of=nothing"};
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        printf("set %s: %d\n", changes[i], (int)syscall(SYS_QUIRE_SET, changes[i]));
}

static void step(uint32_t first_page)
{
    struct watch_note notes[16];
    long count = syscall(SYS_QUIRE_STEP, notes, COUNT_OF(notes), STEP_TABLE);
    for (const struct watch_note *note = notes; note < notes + count; note++)
        if (note->kind != NOTE_TICK)
            printf(" %u:%u@%u/%u", note->kind, note->page - first_page, note->position,
                   note->bits & (NOTE_R | NOTE_M | NOTE_HAND));
    printf("\n");
}

static void watch(void)
{
    volatile char *pages = allocate_pages(5 * PAGE_SIZE);
    uint32_t first_page = (uint32_t)pages / PAGE_SIZE, tape[COUNT_OF(string)];
    for (size_t i = 0; i < COUNT_OF(string); i++) {
        pages[string[i] * PAGE_SIZE] = 1;
        tape[i] = first_page + string[i];
    }
    struct watch_request request = {.address = (uint32_t)pages,
                                    .length = 5 * PAGE_SIZE,
                                    .flags = WATCH_STEPPED | WATCH_REPLAY | WATCH_TIES_FIRST,
                                    .frames = 3,
                                    .policy = "opt",
                                    .window = 4,
                                    .seed = 1};
    SHOW(syscall(SYS_QUIRE_TAPE, tape, COUNT_OF(tape)));
    SHOW(syscall(SYS_QUIRE_WATCH, &request));
    SHOW(syscall(SYS_QUIRE_TLB_START, 2, TLB_LRU, 0));
    for (size_t i = 0; i < COUNT_OF(string); i++) {
        if (i % 4 == 0)
            pages[string[i] * PAGE_SIZE] = 2;
        else
            (void)pages[string[i] * PAGE_SIZE];
        step(first_page);
    }

    struct watch_totals totals;
    struct tlb_totals tlb;
    SHOW(syscall(SYS_QUIRE_TLB_TOTALS, &tlb));
    SHOW(syscall(SYS_QUIRE_WATCH, NULL));
    SHOW(syscall(SYS_QUIRE_TOTALS, &totals));
    printf("%u references, %u faults, %u evictions, %u written, %u resident, diverged at %u\n",
           totals.references, totals.faults, totals.evictions, totals.write_backs,
           totals.most_resident, totals.diverged_at);
    printf("%u hits, %u soft, %u hard, %u frames, %u buckets\n", tlb.hits, tlb.soft_misses,
           tlb.hard_misses, tlb.frames, tlb.buckets);
}

static void stale_translation(void)
{
    uint32_t *one = allocate_pages(PAGE_SIZE), *other = allocate_pages(PAGE_SIZE);
    struct stale_reads reads;
    *one = 1;
    *other = 2;
    SHOW(syscall(SYS_QUIRE_TLB_STALE, one, other, &reads));
    printf("before %u, after the flush %u\n", reads.before, reads.flushed);
}

static void arenas(void)
{
    enum { ARENA = ARENA_OF_PARTITIONS };
    SHOW(syscall(SYS_QUIRE_ARENA_START, ARENA, strategy_named("best"), 100, false));
    for (int name = 1; name <= 4; name++)
        SHOW(arena_place(ARENA, name, 10 * name, ARENA_ANYWHERE));
    SHOW(arena_place(ARENA, 5, 1, ARENA_ANYWHERE));
    SHOW(arena_free(ARENA, 2));
    SHOW(syscall(SYS_QUIRE_ARENA_SLIDE, ARENA, 3));
    const struct arena_piece *piece;
    for (size_t left = arena_map(ARENA, &piece); left > 0; left--, piece++)
        printf("%d: %u+%u (%u)\n", (int)piece->name, piece->first, piece->units, piece->used);
    SHOW(arena_fragmentation(ARENA).largest_hole);
}

static void segments(void)
{
    int segment = segment_create(3 * PAGE_SIZE, 0);
    far_write(FAR(segment, 5000), 77);
    SHOW(segment_swap_out(segment));
    SHOW(far_read(FAR(segment, 5000)));
    SHOW(segment_resize(segment, 9 * PAGE_SIZE));
    SHOW(segment_size(segment));
    SHOW(segment_free(segment));
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return print_report(argv[1], "") < 0;
    reports();
    watch();
    stale_translation();
    arenas();
    segments();
    settings();
    return 0;
}
