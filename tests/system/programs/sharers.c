/*
 * sharers PROGRAM...: starts each program, and counts through /proc the frames that they map.
 * With no arguments it is such a program: it uses the C library a little, tells where printf() is,
 * and waits. docs/mappings.md has the experiment.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 4096, MOST_FRAMES = 1 << 20 };
enum { PRESENT_BIT = 63, FILE_BIT = 61, FRAME_BITS = 55 }; /* Of an entry in pagemap. */

static unsigned char is_counted[MOST_FRAMES];
static unsigned pages, file_frames, private_frames;

static int be_a_program(void)
{
    char date[64];
    time_t now = time(NULL);
    strftime(date, sizeof date, "%c", gmtime(&now));
    printf("%lx %s %f\n", (unsigned long)printf, date, strtod("2.5", NULL));
    fflush(stdout);
    return pause();
}

static FILE *open_in_proc(pid_t process, const char *name)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", process, name);
    FILE *file = fopen(path, "r");
    if (!file)
        err(1, "%s", path);
    return file;
}

static uint64_t entry_of(FILE *pagemap, unsigned long address)
{
    uint64_t entry;
    if (pread(fileno(pagemap), &entry, sizeof entry, address / PAGE * sizeof entry) != sizeof entry)
        err(1, "pagemap");
    return entry;
}

static unsigned frame_of(uint64_t entry)
{
    return entry & ((1ULL << FRAME_BITS) - 1);
}

/* Returns how many frames no earlier process had. */
static unsigned count_frames(pid_t process, FILE *pagemap)
{
    unsigned before = file_frames + private_frames;
    FILE *maps = open_in_proc(process, "maps");
    for (unsigned long start, end; fscanf(maps, "%lx-%lx%*[^\n]", &start, &end) == 2;) {
        for (; start < end; start += PAGE) {
            uint64_t entry = entry_of(pagemap, start);
            if (!(entry >> PRESENT_BIT))
                continue;
            pages++;
            if (!is_counted[frame_of(entry)])
                ++*(entry >> FILE_BIT & 1 ? &file_frames : &private_frames);
            is_counted[frame_of(entry)] = 1;
        }
    }
    fclose(maps);
    return file_frames + private_frames - before;
}

static pid_t start(const char *program, unsigned long *printf_address)
{
    int ends[2];
    pid_t process = pipe(ends) ? -1 : fork();
    if (process < 0)
        err(1, "cannot start %s", program);
    if (process == 0) {
        dup2(ends[1], STDOUT_FILENO);
        execl(program, program, NULL);
        warn("%s", program);
        _exit(1);
    }
    close(ends[1]);
    if (fscanf(fdopen(ends[0], "r"), "%lx", printf_address) != 1)
        errx(1, "%s did not say where printf is", program);
    return process;
}

static void show(const char *program, pid_t process, unsigned long printf_address)
{
    unsigned minor, major;
    FILE *status = open_in_proc(process, "stat"), *pagemap = open_in_proc(process, "pagemap");
    if (fscanf(status, "%*d %*s %*c %*d %*d %*d %*d %*d %*u %u %*u %u", &minor, &major) != 2)
        errx(1, "cannot read the faults of %s", program);
    printf("%-8s %5u %5u %10u  0x%08lx %5u\n", program, minor, major,
           count_frames(process, pagemap), printf_address,
           frame_of(entry_of(pagemap, printf_address)));
    fclose(status);
    fclose(pagemap);
}

int main(int argc, char **argv)
{
    if (argc == 1)
        return be_a_program();

    pid_t processes[argc];
    unsigned long addresses[argc];
    for (int i = 1; i < argc; i++)
        processes[i] = start(argv[i], &addresses[i]);
    printf("program  minor major new frames   printf at frame\n");
    for (int i = 1; i < argc; i++)
        show(argv[i], processes[i], addresses[i]);
    printf("%u pages in %u frames: %u of files, %u private\n", pages, file_frames + private_frames,
           file_frames, private_frames);
    for (int i = 1; i < argc; i++) {
        kill(processes[i], SIGKILL);
        waitpid(processes[i], NULL, 0);
    }
    return 0;
}
