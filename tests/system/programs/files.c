/* Tries the calls on files in the tree of test_files.py. The output must be the same on Linux. */
#include "show.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static char buffer[20000];

static void show_text(long length)
{
    printf("  \"%.*s\"\n", (int)length, buffer);
}

static void reading(void)
{
    int file = open("numbers", O_RDONLY);
    show_text(SHOW(read(file, buffer, 10)));
    SHOW(read(file, buffer, 0));
    SHOW(read(file, buffer, sizeof buffer));
    show_text(SHOW(pread(file, buffer, 12, 4090)));
    SHOW(lseek(file, 0, SEEK_CUR));
    SHOW(syscall(SYS_lseek, file, -7, SEEK_END));
    struct iovec pieces[] = {{buffer, 3}, {buffer, 0}, {buffer + 3, 50}};
    show_text(SHOW(readv(file, pieces, 3)));
    SHOW(read(file, buffer, 1));
    SHOW(lseek(file, 5LL << 30, SEEK_SET));
    SHOW(read(file, buffer, 1));
    SHOW(lseek(file, -1, SEEK_SET));
    SHOW(lseek(file, 0, 9));
    SHOW(pread(file, buffer, 1, -1));
    SHOW(write(file, "x", 1));
    off_t position = 8;
    SHOW(sendfile(STDOUT_FILENO, file, &position, 6));
    SHOW(position);
    char *forbidden = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    SHOW(pread(file, forbidden, 10, 0));
    SHOW(open(forbidden, O_RDONLY));
    SHOW(close(file));
    SHOW(close(file));
    SHOW(read(file, buffer, 1));
}

static void writing(void)
{
    int file = open("numbers", O_RDWR | O_CREAT, 0644);
    SHOW(pwrite(file, "across a page", 13, 4090));
    struct iovec pieces[] = {{"one", 3}, {"two", 3}};
    SHOW(writev(file, pieces, 2));
    SHOW(fsync(file));
    show_text(SHOW(pread(file, buffer, 20, 4086)));
    show_text(SHOW(pread(file, buffer, 10, 0)));
    SHOW(ftruncate(file, lseek(file, 0, SEEK_END)));
    SHOW(read(open("numbers", O_WRONLY), buffer, 1));
    SHOW(write(open("/dev/null", O_WRONLY | O_CREAT | O_TRUNC, 0644), buffer, sizeof buffer));
    SHOW(read(open("/dev/null", O_RDONLY), buffer, 1));
    SHOW(read(open("/dev/zero", O_RDONLY), buffer, sizeof buffer));
    SHOW(buffer[0] | buffer[sizeof buffer - 1]);
}

static void descriptors(void)
{
    int file = open("numbers", O_RDONLY | O_CLOEXEC);
    SHOW(dup2(file, 40));
    SHOW(dup2(40, 40));
    SHOW(dup3(40, 40, 0));
    SHOW(dup2(41, 42));
    SHOW(fcntl(file, F_DUPFD_CLOEXEC, 40));
    SHOW(fcntl(40, F_GETFD) + 2 * fcntl(41, F_GETFD) + 4 * fcntl(file, F_GETFD));
    SHOW(fcntl(40, F_SETFL, O_NONBLOCK | O_RDWR));
    SHOW(fcntl(file, F_GETFL) & (O_NONBLOCK | O_ACCMODE));
    SHOW(read(dup(file), buffer, 5));
    SHOW(lseek(40, 0, SEEK_CUR));
    SHOW(isatty(file));
    SHOW(umask(077) >= 0 && umask(0) == 077);
}

static void paths(void)
{
    static const char *const names[] = {"numbers",
                                        "empty",
                                        "folder/inner/../inner//deep",
                                        "short",
                                        "long",
                                        "loop",
                                        "dangling",
                                        "numbers/",
                                        "",
                                        "to-folder/inner/deep",
                                        "to-folder/../empty",
                                        "short/x",
                                        "absent/x"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        struct stat status;
        printf("%s\n", names[i]);
        if (SHOW(stat(names[i], &status)) == 0)
            printf("  %o %lld %d\n", status.st_mode, (long long)status.st_size,
                   (int)status.st_nlink);
        if (SHOW(syscall(SYS_lstat64, names[i], &status)) == 0)
            printf("  %o %lld\n", status.st_mode, (long long)status.st_size);
        if (SHOW(readlink(names[i], buffer, 100)) > 0)
            show_text(readlink(names[i], buffer, 100));
        SHOW(access(names[i], X_OK));
    }
    SHOW(open("short", O_RDONLY | O_NOFOLLOW));
    SHOW(open("numbers", O_RDONLY | O_DIRECTORY));
    SHOW(open("numbers", O_RDWR | O_CREAT | O_EXCL, 0644));
    SHOW(open("absent/new", O_RDWR | O_CREAT, 0644));
    SHOW(open("folder", O_RDWR));
    SHOW(read(open("folder", O_RDONLY), buffer, 1));
    show_text(SHOW(read(openat(open("folder", O_RDONLY), "inner/deep", O_RDONLY), buffer, 9)));
    SHOW(openat(open("numbers", O_RDONLY), "x", O_RDONLY));
    show_text(SHOW(readlinkat(open("folder", O_RDONLY), "../to-folder", buffer, 100)));
    memset(buffer, 'n', 300);
    SHOW(open(buffer, O_RDONLY));
}

static void directories(void)
{
    struct dirent **entries;
    int count = SHOW(scandir(".", &entries, NULL, alphasort));
    for (int i = 0; i < count; i++)
        printf("  %s %d\n", entries[i]->d_name, entries[i]->d_type);
    SHOW(scandir("many", &entries, NULL, NULL));
    size_t top = strlen(getcwd(buffer, sizeof buffer));
    SHOW(chdir("numbers"));
    SHOW(chdir("to-folder/inner"));
    puts(getcwd(buffer, sizeof buffer) + top);
    SHOW(syscall(SYS_getcwd, buffer, 3));
    SHOW(access("deep", R_OK));
}

int main(int count, char **arguments)
{
    if (count != 2 || chdir(arguments[1]) != 0)
        return 1;
    reading();
    writing();
    descriptors();
    paths();
    directories();
    return 0;
}
