/*
 * carrier: the guest's half of `quire translate`. It sets an exercise's tables up in this process's
 * own descriptors and page tables, makes each access, and prints what the processor did.
 *
 *   a segment   is a descriptor, whose base lies in a window of memory that is not accessible. The
 *               page fault there gives the linear address that the processor worked out.
 *   a page      of any size is one real page, filled with the number of the exercise's frame. An
 *               absent page is not accessible, and a read-only one is read-only.
 *   the TLB     is the kernel's software TLB, on a watch of those pages.
 *
 * The input is a series of struct order. Each access is answered with a line of numbers: the
 * fields of struct answer, and then the pages in the TLB, each with its stamp.
 */
#include "user/lib/probe.h"

HELP("makes the accesses of `quire translate`, which runs it", "carrier ORDERS");

#define PAGE_WINDOW    0x10000000U
#define SEGMENT_WINDOW 0x50000000U
#define WINDOW_SIZE    0x40000000U

enum { TABLE_PAGES = 1024, MOST_TABLES = WINDOW_SIZE / PAGE_SIZE / TABLE_PAGES };
enum { MOST_SEGMENTS = 1024, MOST_FREE_FRAMES = 1024 };
enum { FOR_LIMIT = LDT_SELECTOR(0), FOR_ACCESS = LDT_SELECTOR(1) };

enum order_kind {
    ORDER_MACHINE,    /* IS_PAGED, IS_SEGMENTED, HAS_TLB; the bits of a page's offset */
    ORDER_PAGE,       /* rights; page, frame */
    ORDER_SEGMENT,    /* rights, IS_ABSENT; index, base, length */
    ORDER_FREE_FRAME, /* a frame for the next page fault to take */
    ORDER_TLB,        /* entries, replacement, sets */
    ORDER_TLB_ENTRY,  /* page */
    ORDER_ACCESS,     /* the right that it needs; the segment's index, the address */
};

enum { MAY_READ = 1, MAY_WRITE = 2, MAY_EXECUTE = 4, IS_ABSENT = 8 };
enum { IS_PAGED = 1, IS_SEGMENTED = 2, HAS_TLB = 4 };

struct order {
    uint32_t kind, flags;
    uint64_t a, b, c;
};

enum fault { NO_FAULT, PAGE_ABSENT, PAST_LIMIT, FORBIDDEN, SEGMENT_ABSENT };

struct answer {
    uint32_t fault, vector;
    bool has_linear, has_frame, is_hit;
    uint64_t linear, frame, physical;
};

struct segment {
    uint32_t flags;
    uint64_t base, length; /* A length of 0: there is no such segment. */
};

static struct exercise {
    uint32_t features, offset_bits;
    uint64_t tables[MOST_TABLES]; /* Which stretch of its pages each real page table carries. */
    uint32_t table_count;
    struct segment segments[MOST_SEGMENTS];
    uint64_t free_frames[MOST_FREE_FRAMES];
    uint32_t free_count, free_used;
} exercise;

static long checked(long result, const char *action)
{
    if (result < 0)
        fail(EXIT_FAILURE, "cannot %s: %s", action, error_text(result));
    return result;
}

static void close_memory(uint32_t address, uint32_t size)
{
    if (!mmap((void *)address, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0))
        fail(EXIT_FAILURE, "cannot map the window at %#x", address);
}

static void protect(uint32_t address, int protection)
{
    checked(mprotect((void *)ROUND_DOWN(address, PAGE_SIZE), PAGE_SIZE, protection), "protect");
}

/* Segmentation */

static void describe(int selector, uint32_t base, uint32_t length, struct user_desc type)
{
    type.entry_number = SELECTOR_INDEX(selector);
    type.base_addr = base;
    type.seg_32bit = true;
    type.limit_in_pages = length > MIB;
    type.limit = length > MIB ? length / PAGE_SIZE - 1 : length - 1;
    checked(length ? modify_ldt(LDT_WRITE, &type, sizeof type) : descriptor_clear(selector),
            "set a descriptor");
}

/* No x86 descriptor gives every mixture of rights, so each kind of access has its own. */
static struct user_desc type_for(uint32_t right, uint32_t rights)
{
    bool is_code = right == MAY_READ ? !(rights & MAY_READ) : right & rights & MAY_EXECUTE;
    return (struct user_desc){.contents = is_code ? CONTENTS_CODE : CONTENTS_DATA,
                              .read_exec_only = !(right & rights & MAY_WRITE)};
}

/* The first try faults in the window, which tells the address. The second completes. */
static struct trap access_data(struct trap (*probe)(struct far), struct far place)
{
    struct trap trap = probe(place);
    if (trap.vector == TRAP_PAGE) {
        protect(trap.address, PROT_READ | PROT_WRITE);
        if (probe(place).vector != NO_TRAP)
            fail(EXIT_FAILURE, "the access at %#x did not complete", trap.address);
        close_memory(ROUND_DOWN(trap.address, PAGE_SIZE), PAGE_SIZE);
    }
    return trap;
}

/* QEMU checks no descriptor on a data access, so the processor is asked first. */
static struct trap access_segment(uint32_t right, struct far place)
{
    if (right == MAY_EXECUTE)
        return probe_jump(place);
    if (!(right == MAY_WRITE ? segment_is_writable : segment_is_readable)(place.selector))
        return (struct trap){.vector = NO_TRAP};
    return access_data(right == MAY_WRITE ? probe_write : probe_read, place);
}

static void through_segment(struct segment segment, uint32_t right, uint32_t offset,
                            struct answer *answer)
{
    /* A limit above 1 MiB counts pages, so the odd bytes after them get a descriptor to themselves.
     */
    uint32_t whole_pages = segment.length > MIB ? (uint32_t)segment.length & -PAGE_SIZE : 0;
    if (offset >= whole_pages) {
        segment.base += whole_pages;
        segment.length -= whole_pages;
        offset -= whole_pages;
    }
    /* The exercise's memory may be larger than the window, which shows the part that is needed. */
    uint64_t shown = (segment.base + offset) & -(uint64_t)WINDOW_SIZE;
    uint32_t base = SEGMENT_WINDOW + (segment.base - shown);

    /* A far jump is the one access whose limit QEMU checks. v86 checks none, and is asked. */
    describe(FOR_LIMIT, base, segment.length,
             (struct user_desc){.contents = CONTENTS_CODE,
                                .seg_not_present = (segment.flags & IS_ABSENT) != 0});
    struct trap trap = probe_jump(FAR(FOR_LIMIT, offset));
    if (trap.vector == TRAP_PAGE && !segment_reaches(FAR(FOR_LIMIT, offset)))
        trap.vector = NO_TRAP;
    if (trap.vector == TRAP_PAGE) {
        describe(FOR_ACCESS, base, segment.length, type_for(right, segment.flags));
        trap = access_segment(right, FAR(FOR_ACCESS, offset));
        answer->fault = trap.vector == TRAP_PAGE ? NO_FAULT : FORBIDDEN;
    } else {
        answer->fault = trap.vector == TRAP_NOT_PRESENT ? SEGMENT_ABSENT : PAST_LIMIT;
    }
    answer->has_linear = answer->fault == NO_FAULT;
    if (answer->has_linear)
        answer->linear = shown + (trap.address - SEGMENT_WINDOW);
    else
        answer->vector = trap.vector;
}

/* Paging */

/* The low ten bits of a page's number are its index in a real page table, as on the x86. */
static uint32_t real_page(uint64_t page)
{
    uint32_t table = 0;
    while (table < exercise.table_count && exercise.tables[table] != page / TABLE_PAGES)
        table++;
    if (table == MOST_TABLES)
        fail(EXIT_USAGE, "the pages need more than %d page tables", MOST_TABLES);
    exercise.tables[table] = page / TABLE_PAGES;
    exercise.table_count = MAX(exercise.table_count, table + 1);
    return PAGE_WINDOW + (table * TABLE_PAGES + page % TABLE_PAGES) * PAGE_SIZE;
}

static uint64_t page_carried_by(uint32_t real_number)
{
    uint32_t index = real_number - PAGE_WINDOW / PAGE_SIZE;
    return exercise.tables[index / TABLE_PAGES] * TABLE_PAGES + index % TABLE_PAGES;
}

static void enter_page(uint64_t page, uint64_t frame, uint32_t rights)
{
    uint32_t address = real_page(page);
    protect(address, PROT_READ | PROT_WRITE);
    for (uint32_t i = 0; i < PAGE_SIZE / sizeof frame; i++)
        ((volatile uint64_t *)address)[i] = frame;
    if (!(rights & MAY_WRITE))
        protect(address, PROT_READ);
}

static uint32_t tlb_hits(void)
{
    struct tlb_totals totals = {0};
    if (exercise.features & HAS_TLB)
        syscall(SYS_QUIRE_TLB_TOTALS, &totals);
    return totals.hits;
}

/* So that a second use of the same page is a reference too. */
static void end_reference(void)
{
    if (exercise.features & HAS_TLB)
        checked(syscall(SYS_QUIRE_STEP, NULL, 0, 0), "end a reference");
}

/* A write is translated before it is refused, so it is made after a read of the same byte. */
static void through_page(uint32_t right, struct answer *answer)
{
    uint64_t page = answer->linear >> exercise.offset_bits;
    uint64_t offset = answer->linear - (page << exercise.offset_bits);
    uint32_t address = real_page(page) + offset % PAGE_SIZE, hits_before = tlb_hits();

    answer->vector = probe_read(flat((void *)address)).vector;
    answer->is_hit = tlb_hits() > hits_before;
    if (answer->vector != NO_TRAP) {
        answer->fault = PAGE_ABSENT;
        if (exercise.free_used == exercise.free_count)
            return;
        enter_page(page, exercise.free_frames[exercise.free_used++], MAY_WRITE);
    }
    answer->has_frame = true;
    answer->frame = *(volatile uint64_t *)ROUND_DOWN(address, sizeof answer->frame);
    answer->physical = answer->frame << exercise.offset_bits | offset;
    if (right == MAY_WRITE && probe_write(flat((void *)address)).vector != NO_TRAP) {
        answer->fault = FORBIDDEN;
        answer->vector = TRAP_PAGE;
    }
}

/* The orders */

static void start_machine(uint32_t features, uint32_t offset_bits)
{
    syscall(SYS_QUIRE_WATCH, NULL);
    memset(&exercise, 0, sizeof exercise);
    exercise.features = features;
    exercise.offset_bits = offset_bits;
    close_memory(PAGE_WINDOW, WINDOW_SIZE);
    close_memory(SEGMENT_WINDOW, WINDOW_SIZE);
    struct watch_request request = {PAGE_WINDOW, WINDOW_SIZE, WATCH_STEPPED, WATCH_MAX_FRAMES,
                                    .policy = "fifo"};
    if (features & HAS_TLB)
        checked(syscall(SYS_QUIRE_WATCH, &request), "watch the pages");
}

static void print_tlb(void)
{
    static struct tlb_slot slots[TLB_MOST_ENTRIES];
    long count = checked(syscall(SYS_QUIRE_TLB_CONTENTS, slots, COUNT_OF(slots)), "read the TLB");
    for (long i = 0; i < count; i++)
        if (slots[i].stamp)
            printf(" %llu %u", page_carried_by(slots[i].page), slots[i].stamp);
}

static void make_access(uint32_t right, uint32_t segment, uint64_t address)
{
    struct answer answer = {.has_linear = true, .linear = address};
    if (exercise.features & IS_SEGMENTED)
        through_segment(exercise.segments[segment], right, address, &answer);
    answer.physical = answer.linear;
    if (exercise.features & IS_PAGED && answer.has_linear)
        through_page(right, &answer);
    end_reference();
    printf("%u %u %u %u %u %llu %llu %llu", answer.fault, answer.vector, answer.has_linear,
           answer.has_frame, answer.is_hit, answer.linear, answer.frame, answer.physical);
    if (exercise.features & HAS_TLB)
        print_tlb();
    printf("\n");
}

static void obey(const struct order *order)
{
    if (order->kind == ORDER_MACHINE && order->a < 64) {
        start_machine(order->flags, order->a);
    } else if (order->kind == ORDER_PAGE) {
        enter_page(order->a, order->b, order->flags);
    } else if (order->kind == ORDER_SEGMENT && order->a < MOST_SEGMENTS) {
        exercise.segments[order->a] = (struct segment){order->flags, order->b, order->c};
    } else if (order->kind == ORDER_FREE_FRAME && exercise.free_count < MOST_FREE_FRAMES) {
        exercise.free_frames[exercise.free_count++] = order->a;
    } else if (order->kind == ORDER_TLB) {
        end_reference();
        checked(syscall(SYS_QUIRE_TLB_START, order->a, order->b | TLB_SETS(order->c), 0),
                "start the TLB");
    } else if (order->kind == ORDER_TLB_ENTRY) {
        probe_read(flat((void *)real_page(order->a)));
        end_reference();
    } else if (order->kind == ORDER_ACCESS && order->a < MOST_SEGMENTS) {
        make_access(order->flags, order->a, order->b);
    } else {
        fail(EXIT_USAGE, "that is not an order from `quire translate`");
    }
}

int main(int argc, char **argv)
{
    if (argc != 2)
        fail(EXIT_USAGE, "usage: carrier ORDERS; `quire translate` runs this");
    int input = checked(open(argv[1], O_RDONLY), "open the orders");
    probes_start();
    for (struct order order; read(input, &order, sizeof order) == sizeof order;)
        obey(&order);
    return 0;
}
