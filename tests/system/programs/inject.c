/*
 * inject all: repeats each operation with its first kernel allocation failing, then its second, and
 * so on until it needs no more. An operation must either work, or be refused and change nothing.
 */
#include "survival.h"

#include <sys/shm.h>
#include <sys/stat.h>

enum { PAGES = 24, FAR = 0x50000000, TABLE_SPAN = 1024 * PAGE };

static char *data, *shared;
static unsigned nth;

static unsigned failures_injected(void)
{
    static char text[16384];
    REQUIRE(syscall(SYS_QUIRE_REPORT, "vmstat", NULL, text, sizeof text) > 0);
    const char *line = strstr(text, "failures_injected");
    REQUIRE(line);
    return strtoul(line + strlen("failures_injected"), NULL, 10);
}

static void arm(void)
{
    set_option("fail_allocation", nth);
}

static bool worked(bool success)
{
    REQUIRE(success || errno == ENOMEM || errno == EAGAIN);
    return success;
}

static void try_fork(void)
{
    arm();
    pid_t child = fork();
    if (!child)
        _exit(!holds(data, PAGES, 7) || !holds(shared, 2, 8));
    REQUIRE(!worked(child > 0) || status_of(child) == 0);
}

/* The long environment takes a second, larger buffer. */
static void try_exec(void)
{
    static char argument[2 * PAGE];
    memset(argument, 'x', sizeof argument - 1);
    arm();
    worked(execle("/bin/sleep", "sleep", "0", NULL, (char *[]){argument, NULL}) == 0);
}

static void try_mmap(void)
{
    int file = open("/bin/inject", O_RDONLY);
    arm();
    for (int flags = MAP_SHARED; flags <= MAP_PRIVATE; flags++) {
        char *start = try_to_map(2, flags | MAP_POPULATE);
        REQUIRE(!worked(start != MAP_FAILED) || holds(start, 2, 0));
        start = mmap(NULL, PAGE, PROT_READ, flags, file, 0);
        REQUIRE(!worked(start != MAP_FAILED) || start[1] == 'E');
    }
}

static void try_splits(void)
{
    arm();
    for (int page = 1; page + 3 < PAGES; page += 6) {
        worked(mprotect(data + page * PAGE, PAGE, PROT_READ) == 0);
        worked(mlock(data + (page + 2) * PAGE, PAGE) == 0);
        worked(madvise(data + (page + 4) * PAGE, PAGE, MADV_RANDOM) == 0);
        worked(madvise(data + (page + 1) * PAGE, PAGE, MADV_DONTFORK) == 0);
        worked(mlock2(data + (page + 3) * PAGE, PAGE, MLOCK_ONFAULT) == 0);
    }
    char *other = try_to_map(3, MAP_PRIVATE);
    if (worked(other != MAP_FAILED))
        worked(munmap(other + PAGE, PAGE) == 0);
}

/* The new place lies across two page tables, and neither exists yet. */
static void try_mremap(void)
{
    arm();
    char *moved = mremap(data, PAGES * PAGE, 2 * PAGES * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                         FAR - PAGES / 2 * PAGE);
    if (worked(moved != MAP_FAILED))
        data = moved;
}

/* A fault cannot be refused, so it has to try again. */
static void try_faults(void)
{
    char *fresh = map_pages(TABLE_SPAN / PAGE + 1, MAP_PRIVATE);
    arm();
    fresh[0] = fresh[TABLE_SPAN] = 1;
    REQUIRE(holds(fill(data, PAGES, 7), PAGES, 7));
    page_out(data, PAGES);
    REQUIRE(holds(data, PAGES, 7) && holds(shared, 2, 8));
}

static void try_files(void)
{
    int ends[2];
    arm();
    int file = open("/bin/inject", O_RDONLY);
    if (worked(file >= 0))
        REQUIRE(pread(file, data + PAGES * PAGE, PAGE, 0) == PAGE);
    if (worked(pipe2(ends, O_NONBLOCK) == 0))
        worked(write(ends[1], data, 3 * PAGE) > 0);
}

static bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

/* Each call's result must agree with what is there afterwards. */
static void try_names(void)
{
    struct flock whole = {.l_type = F_WRLCK}, middle = {F_UNLCK, SEEK_SET, 10, 10};
    arm();
    bool has_folder = worked(mkdir("/tmp/folder", 0755) == 0);
    int file = open("/tmp/file", O_RDWR | O_CREAT | O_EXCL, 0644);
    if (worked(file >= 0)) {
        REQUIRE(write(file, data, 3 * PAGE) == 3 * PAGE && ftruncate(file, PAGE + 1) == 0);
        REQUIRE((fcntl(file, F_SETLK, &whole) | fcntl(file, F_SETLK, &middle)) == 0 ||
                errno == ENOLCK);
        worked(truncate("/tmp/file", 5) == 0 && chmod("/tmp/file", 0600) == 0);
    }
    bool has_symlink = worked(symlink("file", "/tmp/soft") == 0);
    bool has_link = file >= 0 && worked(link("/tmp/file", "/tmp/hard") == 0);
    bool is_moved = has_link && has_folder && worked(rename("/tmp/hard", "/tmp/folder/x") == 0);
    bool is_removed = has_symlink && worked(unlink("/tmp/soft") == 0);
    set_option("fail_allocation", 0);

    REQUIRE(exists("/tmp/file") || file < 0);
    REQUIRE((unlink("/tmp/soft") == 0) == (has_symlink && !is_removed));
    REQUIRE((unlink("/tmp/hard") == 0) == (has_link && !is_moved));
    REQUIRE((unlink("/tmp/folder/x") == 0) == is_moved);
    REQUIRE((rmdir("/tmp/folder") == 0) == has_folder);
    unlink("/tmp/file");
}

/* libc gives up with 127 if one of its first calls is refused. Older ones crash. */
static void try_running(const char *path)
{
    pid_t child = must_fork();
    if (!child) {
        arm();
        _exit(worked(execl(path, path, "nothing", NULL) == 0));
    }
    int status = status_of(child);
    REQUIRE(status == 0 || status == 127 || (status == 128 + SIGSEGV && __GLIBC_MINOR__ < 36));
}

static void try_script(void)
{
    try_running("/bin/script");
}

static void try_dynamic(void)
{
    try_running("/bin/dynamic");
}

static void try_named(void)
{
    arm();
    int files[] = {open("/dev/shm/name", O_RDWR | O_CREAT, 0600), memfd_create("label", 0)};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        if (!worked(files[i] >= 0) || !worked(write(files[i], data, PAGE) == PAGE))
            continue;
        char *start = mmap(NULL, PAGE, READ_WRITE, i ? MAP_SHARED : MAP_PRIVATE, files[i], 0);
        REQUIRE(!worked(start != MAP_FAILED) || holds(start, 1, 7));
    }
    worked(rename("/dev/shm/name", "/dev/shm/other") == 0 || errno == ENOENT);
    int id = shmget(IPC_PRIVATE, PAGE, 0600);
    char *start = worked(id >= 0) ? shmat(id, NULL, 0) : MAP_FAILED;
    REQUIRE(!worked(start != MAP_FAILED) || (holds(start, 1, 0) && shmdt(start) == 0));
    set_option("fail_allocation", 0);
    shmctl(id, IPC_RMID, NULL);
    unlink("/dev/shm/name");
    unlink("/dev/shm/other");
}

static void try_watch(void)
{
    struct watch_request request = {(uintptr_t)data, 6 * PAGE, WATCH_RECORD | WATCH_STEPPED, 3,
                                    "car"};
    arm();
    worked(syscall(SYS_QUIRE_WATCH, &request) == 0);
    REQUIRE(holds(data, 6, 7));
}

static void sweep(const char *name, void (*operation)(void))
{
    unsigned before;
    nth = 0;
    do {
        nth++;
        before = failures_injected();
        pid_t child = must_fork();
        if (!child) {
            operation();
            set_option("fail_allocation", 0);
            _exit(!holds(data, PAGES, 7));
        }
        int status = status_of(child);
        set_option("fail_allocation", 0);
        REQUIRE(status == 0);
    } while (failures_injected() > before);
    dprintf(STDOUT_FILENO, "%s %u\n", name, nth - 1);
}

static void all(unsigned unused)
{
    data = fill(map_pages(PAGES + 1, MAP_PRIVATE), PAGES, 7);
    shared = fill(map_pages(2, MAP_SHARED), 2, 8);
    page_out(data, PAGES / 2);
    sweep("fork", try_fork);
    sweep("exec", try_exec);
    sweep("mmap", try_mmap);
    sweep("splits", try_splits);
    sweep("mremap", try_mremap);
    sweep("faults", try_faults);
    sweep("files", try_files);
    sweep("names", try_names);
    sweep("script", try_script);
    sweep("dynamic", try_dynamic);
    sweep("named", try_named);
    sweep("watch", try_watch);
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "nothing") == 0)
        return 0;
    return run_scenario(&(struct scenario){"all", all}, 1, argv);
}
