/*
 * model SEED WORKERS STEPS [PROGRAM ARG...]
 *
 * Each worker changes its address space at random, and keeps a shadow of what every page should
 * hold. A page is two halves, each described by one stamp: a store to one half must keep the other.
 * /data must have OBJECT_PAGES for each worker, and one more.
 * PROGRAM runs alongside, and must succeed.
 */
#include "survival.h"

#include <sys/shm.h>

enum { ARENA_PAGES = 192, LONGEST_RANGE = 24, OBJECT_PAGES = 32, COMMON_PAGES = 8 };
enum { HALVES = 2, HALF_WORDS = WORDS / HALVES, HALF = PAGE / HALVES };
enum { CHILD_STEPS = 40, MOST_DEPTH = 2 };

/* What a mapping shows: no object, this worker's part of /data, or an object that it made. */
enum { ANONYMOUS, THE_FILE, FIRST_MADE, OBJECTS = 10 };

/* The kinds that it makes. All but the first need extras, and the first three have descriptors. */
enum { ON_DISK, IN_DEV_SHM, MEMFD, SYSTEM_V, NAMELESS, KINDS };

/* Across the boundary of two page tables. */
#define ARENA ((char *)0x40000000 - ARENA_PAGES / 2 * PAGE)

static struct shadow {
    uint32_t mapping; /* Which call made it; 0 if it is not mapped. */
    uint8_t protection, advice, object, index;
    uint8_t cuts; /* Of its object's page, when it was copied. Truncation takes the copy too. */
    bool is_shared, has_copy;
    uint32_t stamps[HALVES]; /* If it has a copy of its own, or no object. */
} shadows[ARENA_PAGES];

static struct object {
    uint32_t pages, size; /* How far it may be mapped, and how far it may be touched. */
    uint32_t kind;
    uint32_t stamps[OBJECT_PAGES][HALVES];
    uint8_t cuts[OBJECT_PAGES];
} objects[OBJECTS];

static int descriptors[OBJECTS];

static uint32_t state, worker, step, mappings, depth;
static uint32_t inherited_objects; /* One bit for each that an ancestor may still map. */
static bool is_detached;           /* It runs alongside its parent, so it shares nothing. */
static bool has_shared_memory;     /* The core profile has none. */
static pid_t detached_child;
static uint32_t *common, common_stamps[COMMON_PAGES];
static sigjmp_buf after_fault;
static volatile bool expects_fault;

static uint32_t below(uint32_t limit)
{
    return next_random(&state) % limit;
}

static char *address_of(uint32_t page)
{
    return ARENA + page * PAGE;
}

static off_t offset_in(uint32_t object, uint32_t index)
{
    return ((object == THE_FILE ? worker * OBJECT_PAGES : 0) + index) * PAGE;
}

static bool has_descriptor(uint32_t object)
{
    return object && objects[object].kind <= MEMFD;
}

static bool allows(const struct shadow *shadow, int protection)
{
    bool is_past_the_end = shadow->object && shadow->index >= objects[shadow->object].size;
    return shadow->protection & protection && !is_past_the_end;
}

static uint32_t *stamps_of(struct shadow *shadow)
{
    if (shadow->object && shadow->cuts != objects[shadow->object].cuts[shadow->index])
        shadow->has_copy = false;
    return shadow->object && !shadow->has_copy ? objects[shadow->object].stamps[shadow->index]
                                               : shadow->stamps;
}

/* The stamps that a store changes. */
static uint32_t *stamps_for_writing(struct shadow *shadow)
{
    if (!shadow->is_shared) {
        memmove(shadow->stamps, stamps_of(shadow), sizeof shadow->stamps);
        shadow->has_copy = true;
        shadow->cuts = shadow->object ? objects[shadow->object].cuts[shadow->index] : 0;
    }
    return stamps_of(shadow);
}

static void on_fault(int number)
{
    if (expects_fault)
        siglongjmp(after_fault, 1);
    signal(number, SIG_DFL);
}

static bool faults(volatile char *address, bool write)
{
    expects_fault = true;
    bool faulted = true;
    if (!sigsetjmp(after_fault, true)) {
        if (write)
            *address = 1;
        else
            (void)*address;
        faulted = false;
    }
    expects_fault = false;
    return faulted;
}

static void check_page(uint32_t page)
{
    struct shadow *shadow = &shadows[page];
    for (int half = 0; allows(shadow, PROT_READ) && half < HALVES; half++) {
        uint32_t *words = (uint32_t *)(address_of(page) + half * HALF);
        if (has_words(words, HALF_WORDS, stamps_of(shadow)[half]))
            continue;
        dprintf(STDERR_FILENO,
                "worker %u, depth %u, step %u: page %u (object %u, shared %d) begins %#x, and "
                "should be stamp %#x\n",
                worker, depth, step, page, shadow->object, shadow->is_shared, words[0],
                stamps_of(shadow)[half]);
        _exit(1);
    }
}

static void read_range(uint32_t first, uint32_t count)
{
    REQUIRE(allows(&shadows[first], PROT_READ) || faults(address_of(first), false));
    bool downwards = below(4) == 0;
    for (uint32_t i = 0; i < count; i++)
        check_page(downwards ? first + count - 1 - i : first + i);
}

static void write_range(uint32_t first, uint32_t count)
{
    REQUIRE(allows(&shadows[first], PROT_WRITE) || faults(address_of(first), true));
    for (uint32_t page = first; page < first + count; page++) {
        if (!allows(&shadows[page], PROT_WRITE))
            continue;
        uint32_t half = below(HALVES), stamp = next_random(&state);
        write_words(address_of(page) + half * HALF, HALF_WORDS, stamp);
        stamps_for_writing(&shadows[page])[half] = stamp;
    }
}

static uint32_t objects_in_use(void)
{
    uint32_t bits = inherited_objects | 1 << THE_FILE;
    for (uint32_t page = 0; page < ARENA_PAGES; page++)
        bits |= 1 << shadows[page].object;
    return bits;
}

static const char *path_of(uint32_t object, uint32_t kind)
{
    static char path[64];
    snprintf(path, sizeof path, "%s/%u-%u", kind == ON_DISK ? "" : "/dev/shm", getpid(), object);
    return path;
}

/* Half of the files keep their names, and are then replaced by the next that has that name. */
static int create_file(uint32_t object, uint32_t kind)
{
    if (kind == MEMFD)
        return memfd_create("model", 0);
    const char *path = path_of(object, kind);
    unlink(path);
    int file = open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
    REQUIRE(below(2) || unlink(path) == 0);
    return file;
}

static void make_object(uint32_t object, uint32_t pages)
{
    uint32_t kind = has_shared_memory ? below(KINDS) : ON_DISK;
    objects[object] = (struct object){.pages = pages, .size = pages, .kind = kind};
    if (!has_descriptor(object))
        return;
    objects[object].pages = OBJECT_PAGES;
    REQUIRE(!descriptors[object] || close(descriptors[object]) == 0);
    descriptors[object] = create_file(object, kind);
    REQUIRE(descriptors[object] > 0 && ftruncate(descriptors[object], pages * PAGE) == 0);
}

static void *map_as(const struct shadow *model, char *address, uint32_t count)
{
    int flags = MAP_FIXED | (model->is_shared ? MAP_SHARED : MAP_PRIVATE);
    if (has_descriptor(model->object))
        return mmap(address, count * PAGE, model->protection, flags, descriptors[model->object],
                    offset_in(model->object, model->index));
    if (objects[model->object].kind != SYSTEM_V)
        return mmap(address, count * PAGE, model->protection, flags | MAP_ANONYMOUS, -1, 0);
    int id = shmget(IPC_PRIVATE, count * PAGE, 0600);
    void *attached = shmat(id, address, SHM_REMAP);
    REQUIRE(shmctl(id, IPC_RMID, NULL) == 0 && !mprotect(address, count * PAGE, model->protection));
    return attached;
}

static void map_range(uint32_t first, uint32_t count)
{
    struct shadow model = {.mapping = ++mappings, .protection = below(8) ? READ_WRITE : PROT_READ};
    uint32_t roll = below(10), unused = FIRST_MADE + below(OBJECTS - FIRST_MADE);
    uint32_t mapped = shadows[below(ARENA_PAGES)].object;
    if (roll < 3 && !is_detached) {
        model.object = has_descriptor(mapped) ? mapped : THE_FILE;
        model.index = below(OBJECT_PAGES - count + 1);
        model.is_shared = below(2);
    } else if (roll < 7 && !(objects_in_use() & 1 << unused)) {
        make_object(unused, count);
        model.object = unused;
        model.is_shared = !has_descriptor(unused) || below(3);
    }
    REQUIRE(map_as(&model, address_of(first), count) == address_of(first));
    for (uint32_t i = 0; i < count; i++, model.index++)
        shadows[first + i] = model;
}

/* Cutting a page in the middle, and then making it whole again, must leave zeros in its second
 * half. */
static void resize_file(uint32_t page, uint32_t unused)
{
    uint32_t number = shadows[page].object, size = below(OBJECT_PAGES + 1);
    struct object *object = &objects[number];
    if (number < FIRST_MADE || !has_descriptor(number))
        return;
    if (size && below(2)) {
        REQUIRE(ftruncate(descriptors[number], size * PAGE - HALF) == 0);
        object->stamps[size - 1][1] = 0;
    }
    REQUIRE(ftruncate(descriptors[number], size * PAGE) == 0);
    object->size = size;
    for (uint32_t index = size; index < OBJECT_PAGES; index++) {
        object->stamps[index][0] = object->stamps[index][1] = 0;
        object->cuts[index]++;
    }
}

/* Private copies of the page stay. */
static void remove_page(uint32_t page, uint32_t unused)
{
    const struct shadow *shadow = &shadows[page];
    if (!shadow->is_shared || objects[shadow->object].kind == ON_DISK)
        return;
    REQUIRE(madvise(address_of(page), PAGE, MADV_REMOVE) == 0);
    memset(objects[shadow->object].stamps[shadow->index], 0, sizeof shadow->stamps);
}

/* With paged_tables=on, its page tables go too. There may be holes, so the call may fail. */
static void page_out_everything(uint32_t first, uint32_t count)
{
    madvise(ARENA, ARENA_PAGES * PAGE, MADV_PAGEOUT);
}

static void unmap_range(uint32_t first, uint32_t count)
{
    REQUIRE(munmap(address_of(first), count * PAGE) == 0);
    memset(&shadows[first], 0, count * sizeof *shadows);
}

static uint32_t mapped_pages(uint32_t first, uint32_t most)
{
    uint32_t count = 0;
    while (count < most && shadows[first + count].mapping)
        count++;
    return count;
}

static void protect_range(uint32_t first, uint32_t count)
{
    int protection = (int[]){PROT_NONE, PROT_READ, READ_WRITE, READ_WRITE, READ_WRITE}[below(5)];
    uint32_t mapped = mapped_pages(first, count);
    REQUIRE(mprotect(address_of(first), count * PAGE, protection) == (mapped == count ? 0 : -1));
    for (uint32_t page = first; page < first + mapped; page++)
        shadows[page].protection = protection;
}

static void advise_range(uint32_t first, uint32_t count)
{
    int advice = (int[]){MADV_NORMAL,   MADV_RANDOM,   MADV_SEQUENTIAL,
                         MADV_WILLNEED, MADV_DONTNEED, MADV_PAGEOUT}[below(6)];
    count = mapped_pages(first, count);
    REQUIRE(madvise(address_of(first), count * PAGE, advice) == 0);
    for (struct shadow *shadow = &shadows[first]; count--; shadow++) {
        if (advice <= MADV_SEQUENTIAL)
            shadow->advice = advice;
        if (advice == MADV_DONTNEED)
            shadow->has_copy = shadow->stamps[0] = shadow->stamps[1] = 0;
    }
}

static bool continues_region(const struct shadow *shadow)
{
    return shadow->mapping == shadow[-1].mapping && shadow->protection == shadow[-1].protection &&
           shadow->advice == shadow[-1].advice &&
           (!shadow->object || shadow->index == shadow[-1].index + 1);
}

/* Moves a part of one region, and makes it longer or shorter. */
static void remap_range(uint32_t from, uint32_t most)
{
    struct shadow model = shadows[from];
    uint32_t count = 1, new_count = 1 + below(LONGEST_RANGE);
    while (count < most && continues_region(&shadows[from + count]))
        count++;
    if (model.object && new_count > objects[model.object].pages - model.index)
        new_count = objects[model.object].pages - model.index;
    uint32_t to = below(ARENA_PAGES - new_count + 1);
    if (!model.mapping || (to < from + count && from < to + new_count))
        return;
    REQUIRE(mremap(address_of(from), count * PAGE, new_count * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                   address_of(to)) == address_of(to));
    model.has_copy = model.stamps[0] = model.stamps[1] = 0;
    mappings++;
    for (uint32_t i = 0; i < new_count; i++, model.index++) {
        shadows[to + i] = i < count ? shadows[from + i] : model;
        shadows[to + i].mapping = mappings;
    }
    memset(&shadows[from], 0, count * sizeof *shadows);
}

/* read() and write() must agree with every mapping of a file. A write past its end makes it grow.
 */
static void use_file(uint32_t page, uint32_t unused)
{
    uint32_t other = below(ARENA_PAGES);
    struct shadow *shadow = &shadows[page];
    uint32_t number = has_descriptor(shadows[other].object) ? shadows[other].object : THE_FILE;
    struct object *object = &objects[number];
    uint32_t index = below(OBJECT_PAGES), half = index < object->size ? below(HALVES) : 1;
    uint32_t *in_file = &object->stamps[index][half];
    char *buffer = address_of(page) + half * HALF;
    off_t offset = offset_in(number, index) + half * HALF;
    if ((is_detached && number == THE_FILE) || !allows(shadow, PROT_READ))
        return;
    if (allows(shadow, PROT_WRITE) && index < object->size && below(2)) {
        REQUIRE(pread(descriptors[number], buffer, HALF, offset) == HALF);
        stamps_for_writing(shadow)[half] = *in_file;
    } else {
        REQUIRE(pwrite(descriptors[number], buffer, HALF, offset) == HALF);
        *in_file = stamps_of(shadow)[half];
        object->size = index < object->size ? object->size : index + 1;
    }
    REQUIRE(below(4) || msync(address_of(page), PAGE, MS_SYNC) == 0);
}

/* All the workers use these pages at once, each its own word. */
static void use_common(uint32_t first, uint32_t unused)
{
    if (depth)
        return;
    uint32_t page = first % COMMON_PAGES;
    REQUIRE(common[page * WORDS + worker] == common_stamps[page]);
    common[page * WORDS + worker] = common_stamps[page] = next_random(&state);
}

static void take_steps(uint32_t count);

static void run_child(void)
{
    depth++;
    detached_child = 0;
    state ^= 0x5EED;
    take_steps(CHILD_STEPS);
    /* Shared memory by name has only a share of RAM, which hundreds of children would fill. */
    for (uint32_t object = FIRST_MADE; object < OBJECTS; object++)
        unlink(path_of(object, IN_DEV_SHM));
}

static void reap_detached_child(void)
{
    REQUIRE(!detached_child || status_of(detached_child) == 0);
    detached_child = 0;
}

/* Parent and child go on together, and neither may see the other's private stores. */
static void fork_alongside(uint32_t first, uint32_t count)
{
    reap_detached_child();
    if (depth == MOST_DEPTH || (detached_child = must_fork()))
        return;
    is_detached = true;
    for (uint32_t page = 0; page < ARENA_PAGES; page++)
        if (shadows[page].object)
            unmap_range(page, 1);
    run_child();
    _exit(0);
}

/* The parent waits, and must then see the child's stores to whatever they share. */
static void fork_and_wait(uint32_t first, uint32_t count)
{
    int ends[2];
    if (depth == MOST_DEPTH)
        return;
    REQUIRE(pipe(ends) == 0);
    pid_t child = must_fork();
    if (!child) {
        inherited_objects = objects_in_use();
        run_child();
        _exit(write(ends[1], objects, sizeof objects) != sizeof objects);
    }
    REQUIRE(status_of(child) == 0 && read(ends[0], objects, sizeof objects) == sizeof objects);
    close(ends[0]);
    close(ends[1]);
}

static void take_steps(uint32_t count)
{
    static const struct {
        uint32_t percent;
        void (*run)(uint32_t first, uint32_t count);
    } operations[] = {
        {26, write_range},  {20, read_range},         {11, map_range},    {2, unmap_range},
        {6, protect_range}, {7, advise_range},        {7, remap_range},   {6, use_file},
        {5, use_common},    {1, fork_alongside},      {1, fork_and_wait}, {5, resize_file},
        {2, remove_page},   {1, page_out_everything},
    };
    for (; count--; step++) {
        uint32_t pages = 1 + below(LONGEST_RANGE), first = below(ARENA_PAGES - pages + 1), i = 0;
        for (uint32_t roll = below(100); roll >= operations[i].percent; i++)
            roll -= operations[i].percent;
        operations[i].run(first, pages);
    }
    for (uint32_t page = 0; page < ARENA_PAGES; page++)
        check_page(page);
    reap_detached_child();
}

static void run_worker(uint32_t steps)
{
    objects[THE_FILE].pages = objects[THE_FILE].size = OBJECT_PAGES;
    for (uint32_t page = 0; page < ARENA_PAGES; page += LONGEST_RANGE)
        map_range(page, LONGEST_RANGE);
    take_steps(steps);
    _exit(0);
}

int main(int argc, char **argv)
{
    int file = descriptors[THE_FILE] = open("/data", O_RDWR);
    REQUIRE(argc >= 4 && file >= 0);
    uint32_t workers = atoi(argv[2]);
    has_shared_memory = has_extras();
    if (has_shared_memory)
        common = (uint32_t *)map_pages(COMMON_PAGES, MAP_SHARED);
    else
        common = mmap(NULL, COMMON_PAGES * PAGE, READ_WRITE, MAP_SHARED, file,
                      (off_t)workers * OBJECT_PAGES * PAGE);
    REQUIRE(common != MAP_FAILED);
    if (argc > 4 && !must_fork())
        _exit(execv(argv[4], argv + 4));
    signal(SIGSEGV, on_fault);
    signal(SIGBUS, on_fault);
    for (worker = 0; worker < workers; worker++) {
        state = atoi(argv[1]) * 1000 + worker;
        if (!must_fork())
            run_worker(atoi(argv[3]));
    }
    wait_for_successes(workers + (argc > 4));
    dprintf(STDOUT_FILENO, "every byte was right\n");
    return 0;
}
