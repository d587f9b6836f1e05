/*
 * truncation CASE [linux]: what becomes of mappings when their file shrinks, grows or is removed.
 * It works in the current folder.
 */
#include "mapping_checks.h"

#include <sys/stat.h>
#include <sys/statfs.h>

static bool is_quire;

static int new_file(const char *name, size_t pages)
{
    static char page[PAGE];
    int file = open(name, O_RDWR | O_CREAT | O_TRUNC, 0755);
    for (size_t i = 0; i < pages; i++) {
        memset(page, 'f', PAGE);
        stamp(page, 1, 1000 + i);
        if (write(file, page, PAGE) != PAGE)
            CHECK(!"written");
    }
    return file;
}

static bool is_all(const char *memory, size_t size, char byte)
{
    return memory[0] == byte && memcmp(memory, memory + 1, size - 1) == 0;
}

static long free_blocks(void)
{
    struct statfs usage;
    return statfs(".", &usage) ? -1 : (long)usage.f_bfree;
}

static void shared_and_private(void)
{
    int file = new_file("cut", 8);
    char *shared = map(8, READ_WRITE, MAP_SHARED, file);
    char *copies = map(8, READ_WRITE, MAP_PRIVATE, file);
    char *later = mmap(NULL, 4 * PAGE, READ_WRITE, MAP_PRIVATE, file, 2 * PAGE);
    stamp(shared, 8, 1);
    stamp(copies, 8, 50);
    stamp(later, 4, 70);
    WORKS(mlock(shared + 5 * PAGE, PAGE) + mlock(copies + 5 * PAGE, PAGE));
    WORKS(ftruncate(file, 2 * PAGE + 100));
    CHECK(has_stamps(shared, 3, 1) && has_stamps(copies, 3, 50) && has_stamps(later, 1, 70));
    CHECK(is_all(shared + 2 * PAGE + 100, PAGE - 100, 0) && copies[2 * PAGE + 100] == 'f');
    for (int page = 3; page < 8; page += 2) {
        EQUAL(READING(shared + page * PAGE), BUS_ERROR);
        EQUAL(WRITING(shared + page * PAGE), BUS_ERROR);
        EQUAL(READING(copies + page * PAGE), BUS_ERROR);
    }
    EQUAL(WRITING(later + PAGE), BUS_ERROR);

    WORKS(ftruncate(file, 8 * PAGE));
    CHECK(is_all(shared + 2 * PAGE + 100, 6 * PAGE - 100, 0));
    CHECK(is_all(copies + 3 * PAGE, 5 * PAGE, 0));
    WORKS(open("cut", O_RDWR | O_TRUNC));
    EQUAL(READING(copies), BUS_ERROR);
    if (is_quire) /* In few frames, only the locked pages are sure to be there. */
        CHECK(counter("mappings_cut") >= 8 && counter("file_pages_cut") >= 1);
}

/* The copies belong to another process, which sleeps while they go to swap and are cut. */
static void copies_in_swap(void)
{
    enum { PAGES = 1500 };
    int file = new_file("cut", 1), ready[2], go[2];
    char byte;
    WORKS(ftruncate(file, PAGES * PAGE) + pipe(ready) + pipe(go));
    fflush(stdout);
    if (fork() == 0) {
        char *copies = map(PAGES, READ_WRITE, MAP_PRIVATE, file);
        stamp(copies, PAGES, 7);
        madvise(copies, PAGES * PAGE, MADV_PAGEOUT);
        WORKS(write(ready[1], "", 1) + read(go[0], &byte, 1));
        CHECK(has_stamps(copies, 2, 7) && is_all(copies + 2 * PAGE, (PAGES - 3) * PAGE, 0));
        EQUAL(READING(copies + (PAGES - 1) * PAGE), BUS_ERROR);
        exit(wrong);
    }
    EQUAL(read(ready[0], &byte, 1), 1);
    if (is_quire)
        EQUAL(GROWTH("mappings_cut", ftruncate(file, 2 * PAGE)), PAGES - 2);
    EQUAL(ftruncate(file, 2 * PAGE) + ftruncate(file, (PAGES - 1) * PAGE), 0);
    EQUAL(write(go[1], "", 1), 1);
    EQUAL(reap(), 0);
}

/* With small blocks, the last page gains holes while it is mapped for writing. */
static void growth(void)
{
    int file = new_file("grown", 0);
    WORKS(ftruncate(file, 10));
    char *memory = map(3, READ_WRITE, MAP_SHARED, file), back[2] = {0};
    memory[0] = 'a';
    WORKS(ftruncate(file, PAGE));
    memory[PAGE - 1] = 'b';
    EQUAL(WRITING(memory + PAGE), BUS_ERROR);
    EQUAL(pwrite(file, "c", 1, 2 * PAGE + 3000), 1);
    memory[2 * PAGE] = 'd';
    WORKS(msync(memory, 3 * PAGE, MS_SYNC));
    madvise(memory, 3 * PAGE, MADV_PAGEOUT);
    WORKS(pread(file, back, 1, PAGE - 1) + pread(file, back + 1, 1, 2 * PAGE));
    CHECK(back[0] == 'b' && back[1] == 'd' && is_all(memory + 1, PAGE - 2, 0));

    WORKS(ftruncate(file, 2 * PAGE + 1));
    madvise(memory, 3 * PAGE, MADV_PAGEOUT);
    WORKS(ftruncate(file, 3 * PAGE));
    CHECK(is_all(memory + 2 * PAGE + 1, PAGE - 1, 0));
}

static bool is_newer_than_1901(int file)
{
    struct stat status;
    bool is_newer = fstat(file, &status) == 0 && status.st_mtime >= 0;
    futimens(file, (struct timespec[]){{INT32_MIN, 0}, {INT32_MIN, 0}});
    return is_newer;
}

static void stores_set_the_time(void)
{
    int file = new_file("timed", 1);
    for (int round = 0; round < 2; round++) {
        char *memory = map(1, READ_WRITE, MAP_SHARED, file);
        is_newer_than_1901(file);
        memory[0]++;
        CHECK(msync(memory, PAGE, MS_SYNC) == 0 && is_newer_than_1901(file));
        CHECK(memory[0] && msync(memory, PAGE, MS_SYNC) == 0 && !is_newer_than_1901(file));
        memory[0]++;
        CHECK(munmap(memory, PAGE) == 0 && is_newer_than_1901(file));
        WORKS(fsync(file));
    }
}

static void unlinked(void)
{
    enum { PAGES = 200 };
    close(new_file("gone", 0));
    long before = free_blocks();
    int file = new_file("gone", PAGES);
    char *memory = map(PAGES, READ_WRITE, MAP_SHARED, file);
    WORKS(unlink("gone") + close(file));
    CHECK(has_stamps(memory, PAGES, 1000));
    stamp(memory, PAGES, 5);
    close(new_file("other", PAGES));
    WORKS(unlink("other"));
    EQUAL(IN_CHILD(CHECK(has_stamps(memory, PAGES, 5))), 0);
    WORKS(munmap(memory, (PAGES - 1) * PAGE));
    if (is_quire) {
        CHECK(free_blocks() <= before - PAGES);
        EQUAL(GROWTH("files_deleted", memory[(PAGES - 1) * PAGE]++, munmap(memory, PAGES * PAGE)),
              1);
        EQUAL(free_blocks(), before);
    }
}

static sigjmp_buf cut_away;

static void leave_page(int signal)
{
    siglongjmp(cut_away, 1);
}

/* A page holds zeros or its own stamp, whatever befalls it. */
static void use_pages(int file, char *memory, unsigned seed, unsigned pages)
{
    signal(SIGBUS, leave_page);
    for (volatile int round = 0; round < 1500; round++) {
        uint32_t page = (round / 20 * seed * 37 + round % 20) % pages, found = 0;
        if (sigsetjmp(cut_away, true))
            continue;
        if (round % 3 == 0)
            stamp(memory + page * PAGE, 1, 1000 + page);
        else if (round % 3 == 1)
            found = *(volatile uint32_t *)(memory + page * PAGE);
        else if (pread(file, &found, sizeof found, page * PAGE) < 0)
            CHECK(!"read");
        if (found && found != 1000 + page)
            EQUAL(found, 1000 + page);
        if (round % 50 == 0)
            madvise(memory, pages * PAGE, MADV_WILLNEED);
        if (round % 70 == 0)
            msync(memory, pages * PAGE, MS_SYNC);
    }
}

/* Pages are cut while others read, write, read ahead and write back, and their blocks are reused.
 */
static void races(void)
{
    enum { PAGES = 150, USERS = 3 };
    int file = new_file("busy", PAGES), status, ended = 0;
    fflush(stdout);
    for (unsigned user = 0; user < USERS; user++) {
        if (fork() == 0) {
            char *memory = map(PAGES, READ_WRITE, user ? MAP_SHARED : MAP_PRIVATE, file);
            use_pages(file, memory, user + 1, PAGES);
            exit(wrong);
        }
    }
    for (unsigned seed = 1; ended < USERS;) {
        int error = ftruncate(file, rand_r(&seed) % PAGES * PAGE + 500);
        int other = new_file("bystander", 12);
        char *memory = map(12, PROT_READ, MAP_SHARED, other);
        error |= fsync(other) | ftruncate(file, PAGES * PAGE) | usleep(1000);
        madvise(memory, 12 * PAGE, MADV_PAGEOUT);
        if (error || !has_stamps(memory, 12, 1000) || munmap(memory, 12 * PAGE) || close(other))
            CHECK(!"the bystander is whole");
        if (waitpid(-1, &status, WNOHANG) > 0 && ++ended)
            EQUAL(status, 0);
    }
}

/* On Quire only. */
static void full_disk(void)
{
    static char block[PAGE];
    int sparse = new_file("sparse", 1), filler = new_file("filler", 0);
    WORKS(ftruncate(sparse, 20 * PAGE) + mkdir("crowd", 0755));
    char *memory = map(20, READ_WRITE, MAP_SHARED, sparse);
    memory[PAGE] = 'k';
    CHECK(is_all(memory + 2 * PAGE, 18 * PAGE, 0));

    long before = free_blocks(), length, total = 0;
    memset(block, 'z', PAGE);
    while ((length = write(filler, block, 3000)) > 0)
        total += length;
    EQUAL(errno, ENOSPC);
    EQUAL(lseek(filler, 0, SEEK_END), total);
    while (free_blocks() > 0 && pwrite(new_file("crumb", 0), "x", 1, 0) == 1)
        rename("crumb", free_blocks() ? "crumb-1" : "crumb-0");
    EQUAL(free_blocks(), 0);

    FAILS(pwrite(sparse, "x", 1, 5 * PAGE), ENOSPC);
    FAILS(pwrite(sparse, "x", 1, 50 * PAGE), ENOSPC);
    EQUAL(lseek(sparse, 0, SEEK_END), 20 * PAGE);
    FAILS(mkdir("folder", 0755), ENOSPC);
    memset(block, 'n', 200);
    block[200] = '\0';
    FAILS(symlink(block, "link"), ENOSPC);
    for (int i = 0; sprintf(block, "crowd/%0200d", i) && link("filler", block) == 0; i++)
        continue;
    EQUAL(errno, ENOSPC);
    FAILS(creat(block, 0644), ENOSPC);
    FAILS(rename("sparse", block), ENOSPC);
    EQUAL(WRITING(memory + 3 * PAGE), BUS_ERROR);
    FAILS(pread(filler, memory + 3 * PAGE, 1, 0), EFAULT);
    EQUAL(READING(memory + 3 * PAGE), ALLOWED);
    EQUAL(WRITING(memory + PAGE + 1), ALLOWED);
    WORKS(msync(memory, 20 * PAGE, MS_SYNC) + fsync(filler));

    bool is_whole = true;
    for (long at = 0; (length = pread(filler, block, PAGE, at)) > 0; at += length)
        is_whole &= is_all(block, length, 'z');
    CHECK(is_whole && memory[PAGE] == 'k' && memory[PAGE + 1] == 'w');
    WORKS(ftruncate(filler, 0));
    CHECK(free_blocks() >= before - 2);
    EQUAL(WRITING(memory + 3 * PAGE), ALLOWED);
    WORKS(msync(memory, 20 * PAGE, MS_SYNC));
    madvise(memory, 20 * PAGE, MADV_PAGEOUT);
    CHECK(is_all(memory + 3 * PAGE + 1, PAGE - 1, 0));

    for (int i = 0; sprintf(block, "empty-%d", i) && close(creat(block, 0644)) == 0; i++)
        continue;
    FAILS(creat(block, 0644), ENOSPC);
    WORKS(unlink("empty-0") + creat(block, 0644));
}

/* On Quire only, with a swap file. Under qemu-i386 Linux does not know what is running. */
static void busy_files(void)
{
    FAILS(open("/bin/truncation", O_WRONLY), ETXTBSY);
    FAILS(open("/bin/truncation", O_RDONLY | O_TRUNC), ETXTBSY);
    FAILS(truncate("/bin/truncation", 0), ETXTBSY);
    int writer = open("/bin/echo", O_RDWR);
    FAILS(execl("/bin/echo", "echo", NULL), ETXTBSY);
    char *mapped = map(1, PROT_READ, MAP_SHARED, writer);
    close(writer);
    FAILS(execl("/bin/echo", "echo", NULL), ETXTBSY);
    munmap(mapped, PAGE);
    EQUAL(IN_CHILD(execl("/bin/echo", "echo", NULL); abort()), 0);
    WORKS(open("/bin/echo", O_WRONLY));

    FAILS(open("/swapfile", O_RDWR), ETXTBSY);
    FAILS(truncate("/swapfile", 0), ETXTBSY);
    FAILS(unlink("/swapfile"), EPERM);
    FAILS(rename("/swapfile", "/other"), EPERM);
    FAILS(rename("/bin/echo", "/swapfile"), EPERM);
    FAILS(rmdir("/dev"), EBUSY);
    FAILS(rename("/dev", "/other"), EBUSY);
    FAILS(unlink("/dev/null"), EPERM);

    WORKS(unlink("/bin/truncation"));
    close(new_file("/bin/truncation", 300));
    EQUAL(IN_CHILD(execl("/proc/self/exe", "truncation", "growth", NULL); abort()), 0);
}

int main(int count, char **arguments)
{
    static const struct test_case cases[] = {
        CASE(shared_and_private), CASE(copies_in_swap), CASE(growth), CASE(stores_set_the_time),
        CASE(unlinked),           CASE(races),          {0}};
    static const struct test_case own_cases[] = {CASE(full_disk), CASE(busy_files), {0}};
    is_quire = count == 2;
    bool is_own = strcmp(arguments[1], "full_disk") == 0 || strcmp(arguments[1], "busy_files") == 0;
    return run_cases(is_own ? own_cases : cases, arguments[1]);
}
