/*
 * The guest's half of `quire refs` and `quire compare`: makes each reference of a string by
 * touching a real page, and prints what the kernel says that it did.
 *
 * Each process of the string is a real one, which maps only its own pages. user/lib/refs_job.h
 * describes the input and the output.
 */
#include "user/lib/refs_job.h"
#include "user/lib/turns.h"

HELP("makes the references of `quire refs`, which runs it", "refs JOBS (or - for standard input)");

enum { PROGRESS_INTERVAL = 16384 };

/* Fixed, so that traces of one string always show the same addresses. */
#define REGION_ADDRESS 0x10000000U
#define FIRST_PAGE     (REGION_ADDRESS >> PAGE_SHIFT)

/* No two pages hold the same words, and a write leaves a mark that an old copy would lack. */
enum { PATTERN_WORDS = PAGE_SIZE / sizeof(uint32_t) - 1, SPOT_CHECK_STRIDE = 127 };
struct page {
    uint32_t writes;
    uint32_t pattern[PATTERN_WORDS];
};

static struct job job;
static struct scene scene;
static struct run *runs;
static struct shares *shares;
static struct reference *references;
static struct watch_past *pasts;
static uint32_t *expected_writes;
static struct watch_note *notes;

static volatile struct page *const region = (struct page *)REGION_ADDRESS;
static uint32_t first_page, end_page; /* This process's. */

/* A page may be written, evicted and listed in one step, which also has a load and ticks. */
static uint32_t most_notes(void)
{
    return 3 * job.pages + 4;
}

static uint32_t pattern_word(uint32_t page, uint32_t word)
{
    return (page * PATTERN_WORDS + word + 1) * 2654435761U;
}

static void check_page(uint32_t page, uint32_t stride)
{
    bool intact = region[page].writes == expected_writes[page];
    for (uint32_t word = 0; word < PATTERN_WORDS; word += stride)
        intact &= region[page].pattern[word] == pattern_word(page, word);
    if (!intact)
        fail(EXIT_FAILURE, "the page at %p came back with the wrong contents", &region[page]);
}

static void touch(struct reference reference)
{
    uint32_t page = reference.page;
    if (reference.is_write) {
        /* One instruction, so that the fault is a write fault. */
        __atomic_fetch_add(&region[page].writes, 1, __ATOMIC_RELAXED);
        expected_writes[page]++;
    }
    check_page(page, SPOT_CHECK_STRIDE);
}

static void print_note(const struct watch_note *note)
{
    uint32_t page = note->page - FIRST_PAGE;
    switch (note->kind) {
    case NOTE_LOADED:
        printf("l\t");
        break;
    case NOTE_EVICTED:
        printf("e%u%s%s\t", page, note->text[0] ? " " : "", note->text);
        break;
    case NOTE_WRITTEN:
        printf("w%u\t", page);
        break;
    case NOTE_TICK:
        printf("t\t");
        break;
    case NOTE_RESIDENT:
        printf("r%u %u %u %s\t", page, note->position, note->bits, note->text);
        break;
    }
}

static long checked(long result, const char *action)
{
    if (result < 0)
        fail(EXIT_FAILURE, "cannot %s: %s", action, error_text(result));
    return result;
}

static uint32_t owner_of(uint32_t page)
{
    uint32_t process = 0;
    for (; process + 1 < scene.processes && page >= scene.pages_of[process]; process++)
        page -= scene.pages_of[process];
    return process;
}

static void step(uint32_t flags, enum detail detail)
{
    bool printed = detail != DETAIL_TOTALS;
    flags |= detail == DETAIL_TABLE ? STEP_TABLE : 0;
    uint32_t count =
        checked(syscall(SYS_QUIRE_STEP, notes, printed ? most_notes() : 0, flags), "step");
    if (printed) {
        for (uint32_t i = 0; i < MIN(count, most_notes()); i++)
            print_note(&notes[i]);
        printf("\n");
    }
}

/* How many of its process's pages are in lower rows. */
static uint32_t rank_in_process(const struct watch_past *past)
{
    uint32_t rank = 0;
    for (const struct watch_past *other = pasts; other < pasts + scene.pasts; other++)
        rank += other->position < past->position && owner_of(other->page) == owner_of(past->page);
    return rank;
}

/* Under local replacement a process recalls only its own pages, and its rows start from 0. */
static void recall(uint32_t process, bool is_local)
{
    static struct watch_past own[WATCH_MOST_RECALLED];
    uint32_t count = 0;
    for (const struct watch_past *past = pasts; past < pasts + scene.pasts; past++) {
        if (is_local && owner_of(past->page) != process)
            continue;
        own[count] = *past;
        own[count].page += FIRST_PAGE;
        if (is_local)
            own[count].position = rank_in_process(past);
        count++;
    }
    checked(syscall(SYS_QUIRE_RECALL, own, count, scene.now), "set the starting state");
}

/* Of the preload, only the state that it leaves is printed. */
static void set_scene(enum detail detail, bool is_local)
{
    for (uint32_t index = 0; index < job.preloaded; index++) {
        if (turn_of(owner_of(references[index].page))) {
            touch(references[index]);
            step(STEP_PRELOAD, DETAIL_TOTALS);
        }
    }
    for (uint32_t process = 0; process < (is_local ? scene.processes : 1); process++)
        if (scene.pasts && turn_of(process))
            recall(process, is_local);
    if (job.preloaded && turn_of(0))
        step(STEP_PRELOAD | STEP_TICKS(references[job.preloaded - 1].ticks), detail);
}

static void make_references(enum detail detail)
{
    for (uint32_t index = job.preloaded; index < job.references; index++) {
        if (!turn_of(owner_of(references[index].page)))
            continue;
        touch(references[index]);
        step(STEP_TICKS(references[index].ticks), detail);
        if ((index + 1) % PROGRESS_INTERVAL == 0) {
            printf("@%u\n", index + 1);
            flush();
        }
    }
}

/*
 * Any policy may ask for the future, so the kernel always gets the whole string first. Under local
 * replacement each process has a future of its own, and they are on the tape one after the other.
 */
static void load_tape(bool is_local)
{
    uint32_t *tape = allocate_pages(job.references * sizeof *tape), length = 0;
    for (uint32_t process = 0; process < (is_local ? scene.processes : 1); process++)
        for (uint32_t index = 0; index < job.references; index++)
            if (!is_local || owner_of(references[index].page) == process)
                tape[length++] = FIRST_PAGE + references[index].page;
    checked(syscall(SYS_QUIRE_TAPE, tape, length), "load the tape");
    munmap(tape, job.references * sizeof *tape);
}

/* The first process starts the watch, and the others join it. */
static void begin_watching(struct watch_request request, uint32_t share)
{
    request.address = (uint32_t)&region[first_page];
    request.length = (end_page - first_page) * PAGE_SIZE;
    request.flags |= WATCH_STEPPED | WATCH_REPLAY | (scene.processes > 1 ? WATCH_OPEN : 0);
    request.frames = share ? share : request.frames;
    if (first_page == 0) {
        checked(syscall(SYS_QUIRE_WATCH, &request), "watch the pages");
        return;
    }
    struct watch_join join = {request.address, request.length, .frames = share};
    for (uint32_t index = 0; index < job.references; index++)
        join.tape_start += references[index].page < first_page;
    checked(syscall(SYS_QUIRE_JOIN, &join), "join the watch");
}

static void end_watching(void)
{
    syscall(SYS_QUIRE_WATCH, NULL);
    for (uint32_t page = first_page; page < end_page; page++)
        check_page(page, 1);
}

static void perform(const struct run *run, const uint32_t *share_of)
{
    for (uint32_t process = 0; process < scene.processes; process++)
        if (turn_of(process))
            begin_watching(run->request, share_of[process]);
    set_scene(run->detail, share_of[0]);
    make_references(run->detail);

    struct watch_totals totals = {0};
    uint64_t resident_sum = 0;
    if (turn_of(0)) {
        checked(syscall(SYS_QUIRE_TOTALS, &totals), "read the totals");
        checked(syscall(SYS_QUIRE_RESIDENT_SUM, &resident_sum), "read the totals");
    }
    for (uint32_t process = 0; process < scene.processes; process++)
        if (turn_of(process))
            end_watching();
    if (turn_of(0))
        printf("= %u %u %u %u %u %u %u %u %llu\n", totals.references, totals.faults,
               totals.evictions, totals.write_backs, totals.most_resident, totals.diverged_at,
               totals.unrecorded, totals.policy_errors, resident_sum);
    flush();
}

static void be_process(uint32_t self)
{
    first_page = 0;
    for (uint32_t process = 0; process < self; process++)
        first_page += scene.pages_of[process];
    end_page = first_page + scene.pages_of[self];
    size_t size = (end_page - first_page) * PAGE_SIZE;
    if (!mmap((void *)&region[first_page], size, PROT_READ | PROT_WRITE,
              MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0))
        fail(EXIT_FAILURE, "cannot map %u pages", end_page - first_page);
    for (uint32_t page = first_page; page < end_page; page++)
        for (uint32_t word = 0; word < PATTERN_WORDS; word++)
            region[page].pattern[word] = pattern_word(page, word);

    for (uint32_t i = 0; i < job.runs; i++) {
        bool is_local = shares[i].frames[0];
        if (turn_of(0) && (i == 0 || is_local != (shares[i - 1].frames[0] != 0)))
            load_tape(is_local);
        perform(&runs[i], shares[i].frames);
    }
    munmap((void *)&region[first_page], size);
}

/* False if the input had ended already. */
static bool read_exactly(int input, void *to, size_t size)
{
    for (size_t done = 0; done < size;) {
        long count = checked(read(input, (char *)to + done, size - done), "read the job");
        if (!count && done)
            fail(EXIT_USAGE, "the job is cut short");
        if (!count)
            return false;
        done += count;
    }
    return true;
}

static void read_part(int input, void *to, size_t size)
{
    if (!read_exactly(input, to, size))
        fail(EXIT_USAGE, "the job is cut short");
}

static void read_scene(int input)
{
    scene = (struct scene){.processes = 1, .pages_of = {job.pages}};
    if (job.version == JOB_WITH_SCENE)
        read_part(input, &scene, sizeof scene);
    if ((job.version != PLAIN_JOB && job.version != JOB_WITH_SCENE) || scene.processes == 0 ||
        scene.processes > WATCH_MOST_PROCESSES || scene.pasts > WATCH_MOST_RECALLED ||
        job.preloaded > job.references)
        fail(EXIT_USAGE, "this is not a job of version 1 or 2 from `quire refs`");
}

static void do_job(int input)
{
    read_scene(input);
    size_t plain_size = job.runs * sizeof *runs + job.references * sizeof *references;
    size_t more_size = job.runs * sizeof *shares + scene.pasts * sizeof *pasts;
    size_t size =
        most_notes() * sizeof *notes + plain_size + more_size + job.pages * sizeof *expected_writes;

    notes = allocate_pages(size);
    runs = (struct run *)(notes + most_notes());
    references = (struct reference *)(runs + job.runs);
    shares = (struct shares *)(references + job.references);
    pasts = (struct watch_past *)(shares + job.runs);
    expected_writes = (uint32_t *)(pasts + scene.pasts);
    read_part(input, runs, plain_size + (job.version == PLAIN_JOB ? 0 : more_size));
    for (uint32_t index = 0; index < job.references; index++)
        if (references[index].page >= job.pages)
            fail(EXIT_USAGE, "reference %u is outside the job's pages", index + 1);

    take_turns(scene.processes, be_process);
    munmap(notes, size);
}

int main(int argc, char **argv)
{
    if (argc != 2)
        fail(EXIT_USAGE, "usage: refs JOBS (or - for standard input); `quire refs` runs this");
    int input = strcmp(argv[1], "-") ? checked(open(argv[1], O_RDONLY), "open the jobs") : STDIN;
    while (read_exactly(input, &job, sizeof job))
        do_job(input);
    return 0;
}
