/*
 * Mapped files, as Linux has them: mapping_files CASE FOLDER. The output is the same on Linux and
 * on Quire, and so are the files afterwards. The folder holds:
 *
 *   short    two pages of 's' and 100 bytes more
 *   large    LARGE pages of 'l'
 *   sparse   LARGE pages of zeros, which may be holes
 *   empty
 */
#include "mapping_checks.h"
#include <sys/stat.h>

enum { LARGE = 600, SHORT_SIZE = 2 * PAGE + 100 };

static char byte_at(int file, off_t offset)
{
    char byte = '?';
    return pread(file, &byte, 1, offset) == 1 ? byte : '?';
}

static void push_everything_out(void)
{
    char *memory = map_private(LARGE);
    stamp(memory, LARGE, 1);
    munmap(memory, LARGE * PAGE);
}

static void errors(void)
{
    int reader = open("short", O_RDONLY), writer = open("short", O_WRONLY), ends[2];
    FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, reader, 0), EACCES);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, writer, 0), EACCES);
    FAILS(mmap(NULL, PAGE, PROT_WRITE, MAP_SHARED, writer, 0), EACCES);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, 99, 0), EBADF);
    FAILS(mmap(NULL, 0, PROT_READ, MAP_SHARED, reader, 0), EINVAL);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, reader, 100), EINVAL);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_SHARED | MAP_HUGETLB, reader, 0), EINVAL);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_SHARED_VALIDATE | 0x200000, reader, 0), EOPNOTSUPP);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open(".", O_RDONLY), 0), ENODEV);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("/dev/null", O_RDONLY), 0), ENODEV);
    WORKS(pipe(ends));
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, ends[0], 0), ENODEV);

    /* Two mistakes at once. */
    char *taken = map_private(1);
    FAILS(mmap(NULL, PAGE, PROT_READ, 0, writer, 0), EINVAL);
    FAILS(mmap(NULL, PAGE, PROT_READ, 0, ends[0], 0), EINVAL);
    FAILS(mmap(NULL, 0, PROT_READ, MAP_SHARED, 99, 0), EBADF);
    FAILS(mmap(NULL, 0, PROT_READ, MAP_SHARED, writer, 0), EINVAL);
    FAILS(mmap(NULL, -1, PROT_READ, MAP_SHARED, writer, 0), ENOMEM);
    FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, ends[0], 0), EACCES);
    FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED_VALIDATE | 0x200000, reader, 0), EOPNOTSUPP);
    FAILS(mmap(taken + 1, PAGE, PROT_READ, MAP_SHARED | MAP_FIXED, writer, 0), EINVAL);
    FAILS(mmap(taken, PAGE, PROT_READ, MAP_FIXED_NOREPLACE, writer, 0), EEXIST);

    char *shared = map(3, PROT_READ, MAP_SHARED, reader);
    FAILS(mprotect(shared, PAGE, READ_WRITE), EACCES);
    EQUAL(WRITING(shared), FORBIDDEN);
    WORKS(mprotect(map(1, PROT_READ, MAP_PRIVATE, reader), PAGE, READ_WRITE));
    FAILS(msync(shared + 1, PAGE, MS_SYNC), EINVAL);
    FAILS(msync(shared, PAGE, MS_SYNC | MS_ASYNC), EINVAL);
    FAILS(msync(shared, PAGE, 0x100), EINVAL);
    WORKS(msync(shared, 0, MS_SYNC));
    WORKS(msync(shared, PAGE, MS_ASYNC | MS_INVALIDATE));
    WORKS(munmap(shared + PAGE, PAGE));
    FAILS(msync(shared, 3 * PAGE, MS_SYNC), ENOMEM);
}

static void past_the_end(void)
{
    int file = open("short", O_RDWR), ends[2];
    char *shared = map(4, READ_WRITE, MAP_SHARED, file);
    char *private = map(4, READ_WRITE, MAP_PRIVATE, file);
    CHECK(shared[SHORT_SIZE - 1] == 's' && !shared[SHORT_SIZE] && !private[3 * PAGE - 1]);
    EQUAL(READING(shared + 3 * PAGE), BUS_ERROR);
    EQUAL(WRITING(shared + 3 * PAGE + 5), BUS_ERROR);
    EQUAL(WRITING(private + 3 * PAGE), BUS_ERROR);
    EQUAL(IN_CHILD(*(volatile char *)(shared + 3 * PAGE) = 1), 128 + SIGBUS);
    EQUAL(READING(map(1, PROT_READ, MAP_SHARED, open("empty", O_RDONLY))), BUS_ERROR);
    EQUAL(READING(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 1 << 30)), BUS_ERROR);
    WORKS(mmap(NULL, 8 * PAGE, PROT_READ, MAP_SHARED | MAP_POPULATE, file, 0));
    FAILS(mlock(shared + 3 * PAGE, PAGE), ENOMEM);
    WORKS(pipe(ends));
    FAILS(write(ends[1], shared + 3 * PAGE, 1), EFAULT);

    struct stat status;
    shared[SHORT_SIZE - 1] = shared[SHORT_SIZE] = 'e';
    WORKS(msync(shared, 3 * PAGE, MS_SYNC));
    CHECK(fstat(file, &status) == 0 && status.st_size == SHORT_SIZE);
    EQUAL(byte_at(file, SHORT_SIZE - 1), 'e');
    EQUAL(map(3, PROT_READ, MAP_SHARED, file)[SHORT_SIZE], 0);
}

static void private_copies(void)
{
    int file = open("large", O_RDWR);
    char *memory = map(LARGE, READ_WRITE, MAP_PRIVATE, file);
    EQUAL(memory[PAGE], 'l');
    WORKS(pwrite(file, "n", 1, PAGE + 9));
    EQUAL(memory[PAGE + 9], 'n');
    stamp(memory, LARGE, 1);
    WORKS(pwrite(file, "o", 1, PAGE + 9));
    WORKS(msync(memory, LARGE * PAGE, MS_SYNC));
    EQUAL(IN_CHILD(CHECK(has_stamps(memory, LARGE, 1)), stamp(memory, LARGE, 9)), 0);
    CHECK(has_stamps(memory, LARGE, 1) && memory[PAGE + 9] == 'n' && memory[5] == 'l');
    EQUAL(byte_at(file, 0), 'l');
    WORKS(madvise(memory + PAGE, PAGE, MADV_DONTNEED));
    CHECK(memory[PAGE] == 'l' && memory[PAGE + 9] == 'o');
}

static void coherence(void)
{
    int file = open("short", O_RDWR);
    char *whole = map(3, READ_WRITE, MAP_SHARED, file);
    char *second = mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, PAGE);
    whole[PAGE] = 'a';
    CHECK(second[0] == 'a' && byte_at(file, PAGE) == 'a');
    WORKS(pwrite(file, "b", 1, PAGE + 1));
    EQUAL(second[1], 'b');
    EQUAL(pread(file, whole + 10, 2, PAGE), 2);
    EQUAL(pwrite(file, whole + 10, 2, 2 * PAGE), 2);
    WORKS(close(file));
    EQUAL(IN_CHILD(second[2] = 'c'), 0);
    WORKS(madvise(whole, 3 * PAGE, MADV_DONTNEED));
    CHECK(memcmp(whole + PAGE, "abcs", 4) == 0 && memcmp(whole + 2 * PAGE, "abs", 3) == 0);
    char *longer = mremap(second, PAGE, 2 * PAGE, MREMAP_MAYMOVE);
    CHECK(longer[2] == 'c' && longer[PAGE + 1] == 'b');
}

static void write_back(void)
{
    int file = open("large", O_RDWR);
    char *memory = map(LARGE, READ_WRITE, MAP_SHARED, file);
    stamp(memory + 8, LARGE, 1);
    WORKS(msync(memory, LARGE / 2 * PAGE, MS_SYNC));
    memory[20] = 'm'; /* Dirty again, after it was cleaned. */
    WORKS(mprotect(memory, PAGE, PROT_NONE));
    push_everything_out();
    WORKS(munmap(memory, LARGE * PAGE));
    memory = map(LARGE, READ_WRITE, MAP_SHARED, file);
    CHECK(has_stamps(memory + 8, LARGE, 1) && memory[20] == 'm');
    EQUAL(IN_CHILD(memory[21] = 'x'), 0);
    EQUAL(IN_CHILD(memory[22] = 'k', raise(SIGKILL)), 128 + SIGKILL);
    memory[23] = 'f';
    WORKS(mmap(memory, PAGE, PROT_READ, PRIVATE | MAP_FIXED, -1, 0));
    push_everything_out();
    CHECK(byte_at(file, 21) == 'x' && byte_at(file, 22) == 'k' && byte_at(file, 23) == 'f');
}

static void holes(void)
{
    char *memory = map(LARGE, READ_WRITE, MAP_SHARED, open("sparse", O_RDWR));
    WORKS(madvise(memory, LARGE * PAGE, MADV_WILLNEED));
    EQUAL(memory[5 * PAGE], 0);
    for (int page = 0; page < LARGE; page += 3)
        memory[page * PAGE + page] = 'h';
    push_everything_out();
    CHECK(memory[3 * PAGE + 3] == 'h' && memory[4 * PAGE + 4] == 0);
}

static void device_of_zeros(void)
{
    int file = open("/dev/zero", O_RDWR);
    char *private = map(1, READ_WRITE, MAP_PRIVATE, file);
    char *shared = map(1, READ_WRITE, MAP_SHARED, file);
    EQUAL(IN_CHILD(*private = *shared = 1), 0);
    CHECK(*private == 0 && *shared == 1);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(errors),     CASE(past_the_end), CASE(private_copies),  CASE(coherence),
        CASE(write_back), CASE(holes),        CASE(device_of_zeros), {0},
    };
    return argc != 3 || chdir(argv[2]) || run_cases(cases, argv[1]);
}
