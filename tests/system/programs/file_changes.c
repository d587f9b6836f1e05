/* Makes, changes and removes files in an empty folder. The output must be the same on Linux. */
#include "show.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

static char buffer[70000];

static void describe(const char *path)
{
    struct stat status;
    if (lstat(path, &status))
        printf("  %s: %s\n", path, strerrorname_np(errno));
    else if (S_ISDIR(status.st_mode))
        printf("  %s: %o\n", path, status.st_mode);
    else
        printf("  %s: %o, %d links, %lld bytes\n", path, status.st_mode, (int)status.st_nlink,
               (long long)status.st_size);
}

static void show_contents(int file)
{
    unsigned hash = 0;
    long length = pread(file, buffer, sizeof buffer, 0);
    for (long i = 0; i < length; i++)
        hash = hash * 31 + (unsigned char)buffer[i];
    printf("  %ld bytes, \"%.*s\", %x\n", length, length < 20 ? (int)length : 20, buffer, hash);
}

static void show_file(const char *path)
{
    int file = open(path, O_RDONLY);
    show_contents(file);
    close(file);
}

static void put(const char *path, const char *text)
{
    int file = creat(path, 0666);
    if (write(file, text, strlen(text)) < 0 || close(file))
        printf("cannot write %s\n", path);
}

static void list(const char *path)
{
    struct dirent **entries;
    int count = SHOW(scandir(path, &entries, NULL, alphasort));
    for (int i = 0; i < count; i++)
        printf("  %s\n", entries[i]->d_name);
}

static void creating(void)
{
    umask(027);
    int file = SHOW(open("new", O_RDWR | O_CREAT | O_EXCL, 0666));
    describe("new");
    umask(022);
    SHOW(write(file, "one", 3));
    SHOW(open("new", O_RDWR | O_CREAT | O_EXCL, 0666));
    SHOW(close(open("new", O_RDWR | O_CREAT, 0777)));
    describe("new");
    SHOW(pwrite(file, "far", 3, 60000));
    show_contents(file);
    int appender = open("new", O_WRONLY | O_APPEND | O_SYNC);
    SHOW(write(appender, "", 0) + lseek(appender, 0, SEEK_CUR));
    SHOW(write(appender, "end", 3) + lseek(appender, 0, SEEK_CUR));
    SHOW(pwrite(appender, "too", 3, 0));
    struct iovec pieces[] = {{buffer, 5000}, {"two", 3}};
    SHOW(writev(appender, pieces, 2));
    SHOW(sendfile(appender, file, NULL, 3));
    show_contents(file);
    int copy = open("copy", O_RDWR | O_CREAT, 0644);
    SHOW(sendfile(copy, file, NULL, 9000));
    show_contents(copy);
    SHOW(close(open("new", O_RDONLY | O_TRUNC)));
    show_contents(file);
    SHOW(write(file, "late", 4));
    show_contents(file);

    SHOW(open("absent/", O_RDWR | O_CREAT, 0644));
    SHOW(open("new/x", O_RDWR | O_CREAT, 0644));
    SHOW(open(".", O_RDONLY | O_CREAT, 0644));
    SHOW(open("", O_RDWR | O_CREAT, 0644));
    SHOW(symlink("made-by-link", "dangling"));
    SHOW(open("dangling", O_RDWR | O_CREAT | O_EXCL, 0644));
    SHOW(open("dangling", O_RDWR | O_CREAT | O_NOFOLLOW, 0644));
    SHOW(close(open("dangling", O_RDWR | O_CREAT, 0644)));
    describe("made-by-link");
    memset(buffer, 'n', 256);
    buffer[256] = '\0';
    SHOW(creat(buffer, 0644));
    SHOW(close(creat(buffer + 1, 0644)) + unlink(buffer + 1));
}

static void resizing(void)
{
    int file = open("sized", O_RDWR | O_CREAT, 0644);
    memset(buffer, 'x', sizeof buffer);
    SHOW(write(file, buffer, sizeof buffer));
    static const int sizes[] = {69999, 49152, 50000, 13000, 12288, 5000, 20000, 100, 0, 4097};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        SHOW(fsync(file) + ftruncate(file, sizes[i]));
        show_contents(file);
    }
    SHOW(lseek(file, 0, SEEK_CUR));
    SHOW(truncate("sized", 3LL << 30) + pwrite(file, "x", 1, (3LL << 30) - 5000));
    describe("sized");
    SHOW(syscall(SYS_truncate, "sized", 7) + syscall(SYS_ftruncate, file, 6));
    describe("sized");
    SHOW(truncate("sized", -1));
    SHOW(truncate(".", 0));
    SHOW(truncate("absent", 0));
    SHOW(truncate("/dev/null", 0));
    SHOW(ftruncate(open("sized", O_RDONLY), 0));
    SHOW(ftruncate(99, 0));
    SHOW(posix_fallocate(file, 0, 10000));
    show_contents(file);
}

static void linking(void)
{
    put("first", "shared");
    SHOW(link("first", "second"));
    describe("first");
    SHOW(link("first", "second"));
    SHOW(link("absent", "third"));
    SHOW(link(".", "third"));
    SHOW(link("first", "third/"));
    SHOW(link("first", "/dev/third"));
    SHOW(rename("first", "second"));
    describe("first");
    SHOW(symlink("first", "soft") + link("soft", "soft-too"));
    SHOW(linkat(AT_FDCWD, "soft", AT_FDCWD, "hard", AT_SYMLINK_FOLLOW));
    SHOW(linkat(AT_FDCWD, "soft", AT_FDCWD, "other", 1));
    describe("soft-too");
    describe("hard");
    SHOW(symlink("", "nothing"));
    SHOW(symlink("x", "soft"));
    for (int length = 59; length < 1000; length = length < 61 ? length + 1 : length + 900) {
        memset(buffer, '/', length);
        buffer[0] = '.';
        strcpy(buffer + length - 5, "first");
        SHOW(symlink(buffer, "long") + readlink("long", buffer, 2000));
        show_file("long");
        SHOW(unlink("long"));
    }

    int file = open("first", O_RDWR);
    SHOW(unlink("first") + unlink("second") + unlink("hard") + unlink("soft"));
    struct stat status;
    SHOW(fstat(file, &status) + status.st_nlink);
    SHOW(pwrite(file, " still", 6, 6));
    put("first", "another");
    show_contents(file);
    show_file("first");
    SHOW(unlink("second"));
    SHOW(unlink("first/"));
    SHOW(unlink("."));
    SHOW(unlinkat(AT_FDCWD, "first", 1));
}

static void folders(void)
{
    SHOW(mkdir("a", 07777) + mkdir("a/b/", 0700) + mkdirat(open("a", O_RDONLY), "b/c", 0755));
    describe("a");
    SHOW(mkdir("a", 0755));
    SHOW(mkdir("a/.", 0755));
    SHOW(mkdir("/", 0755));
    SHOW(mkdir("/dev", 0755));
    SHOW(mkdir("absent/b", 0755));
    SHOW(symlink("a/b/c", "to-c") + symlink("nowhere", "to-nothing"));
    SHOW(mkdir("to-nothing/", 0755));
    SHOW(rmdir("to-c"));
    SHOW(rmdir("to-c/"));
    SHOW(rmdir("a"));
    SHOW(rmdir("a/b/c/."));
    SHOW(rmdir("a/b/c/.."));
    SHOW(rmdir("first"));
    SHOW(unlink("a"));

    int top = open(".", O_RDONLY);
    size_t prefix = strlen(getcwd(buffer, sizeof buffer));
    SHOW(chdir("a/b/c") + renameat(top, "a/b", top, "moved"));
    puts(getcwd(buffer, sizeof buffer) + prefix);
    list("..");
    SHOW(unlinkat(top, "moved/c", AT_REMOVEDIR));
    SHOW(syscall(SYS_getcwd, buffer, sizeof buffer));
    SHOW(creat("orphan", 0644));
    SHOW(mkdir("orphan", 0755));
    SHOW(renameat(top, "first", AT_FDCWD, "orphan"));
    SHOW(fchdir(top));
    SHOW(chdir("/dev/../dev/.") + access("null", W_OK));
    puts(getcwd(buffer, sizeof buffer));
    SHOW(chdir("..") + strlen(getcwd(buffer, sizeof buffer)));
    SHOW(fchdir(top));
}

static void renaming(void)
{
    SHOW(mkdir("from", 0755) + mkdir("from/inner", 0755) + mkdir("to", 0755));
    put("from/file", "moved");
    put("to/file", "replaced");
    int replaced = open("to/file", O_RDONLY);
    SHOW(rename("from/file", "to/file"));
    show_file("to/file");
    show_contents(replaced);
    SHOW(rename("from/file", "to/file"));
    SHOW(rename("to/file", "from"));
    SHOW(rename("from", "to/file"));
    SHOW(rename("from", "to"));
    SHOW(rename("from", "from/inner/self"));
    SHOW(rename("from/inner", "from"));
    SHOW(rename("from/.", "other"));
    SHOW(rename("to/file/", "other"));
    SHOW(rename("to/file", "other/"));
    SHOW(rename("to/file", "/dev/file"));
    SHOW(rename("from", "from"));
    SHOW(mkdir("to/empty", 0755) + rename("from/", "to/empty/"));
    list("to/empty/inner/../..");
}

static void attributes(void)
{
    put("kept", "text");
    int file = open("kept", O_RDONLY);
    SHOW(chmod("kept", 06751));
    describe("kept");
    SHOW(chown("kept", -1, getgid()));
    describe("kept");
    SHOW(fchmod(file, 0177600) + fchown(file, getuid(), -1) + lchown("to-nothing", -1, -1));
    describe("kept");
    SHOW(fchmodat(AT_FDCWD, "to-nothing", 0600, 0));
    SHOW(fchownat(AT_FDCWD, "kept", -1, -1, 1));

    struct stat status;
    struct timespec times[] = {{1000000000, 0}, {1234567890, 0}};
    SHOW(futimens(file, times));
    times[0] = (struct timespec){-5, 0};
    times[1].tv_nsec = UTIME_OMIT;
    SHOW(utimensat(AT_FDCWD, "kept", times, 0) + stat("kept", &status));
    printf("  %ld %ld\n", (long)status.st_atime, (long)status.st_mtime);
    times[1].tv_nsec = -1;
    SHOW(utimensat(AT_FDCWD, "kept", times, 0));
    SHOW(utimensat(AT_FDCWD, "to-nothing", NULL, 0));
    SHOW(utimensat(AT_FDCWD, "to-nothing", NULL, AT_SYMLINK_NOFOLLOW));
    put("kept", "changed");
    SHOW(stat("kept", &status) + (status.st_mtime != 1234567890));

    SHOW(listxattr("kept", NULL, 0) >= 0 && llistxattr("to-nothing", NULL, 0) >= 0);
    SHOW(listxattr("to-nothing", NULL, 0));

    struct statfs usage;
    SHOW(statfs(".", &usage) + fstatfs(file, &usage) + usage.f_namelen);
    SHOW(usage.f_bavail <= usage.f_bfree && usage.f_bfree < usage.f_blocks);
    SHOW(statfs("absent", &usage));
}

/* Names of many lengths come and go while the folder is being listed. */
static void crowding(void)
{
    mkdir("crowd", 0755);
    for (int i = 0; i < 200; i++) {
        sprintf(buffer, "crowd/%0*d", 1 + i * 37 % 150, i);
        put(buffer, "");
    }
    DIR *folder = opendir("crowd");
    int removed = 0;
    for (struct dirent *entry; (entry = readdir(folder));)
        removed += unlinkat(dirfd(folder), entry->d_name, 0) == 0;
    SHOW(removed + rmdir("crowd"));
}

/* Each record is several pages long, and must stay in one piece. */
static void appending_together(void)
{
    enum { WRITERS = 3, RECORDS = 20, SIZE = 20000 };
    for (int writer = 0; writer < WRITERS; writer++) {
        if (fork() == 0) {
            int file = open("log", O_WRONLY | O_CREAT | O_APPEND, 0644);
            memset(buffer, 'a' + writer, SIZE);
            for (int i = 0; i < RECORDS; i++)
                if (write(file, buffer, SIZE) != SIZE)
                    break;
            _exit(0);
        }
    }
    while (wait(NULL) > 0)
        continue;
    int file = open("log", O_RDONLY), whole = 0;
    while (read(file, buffer, SIZE) == SIZE)
        whole += memcmp(buffer, buffer + 1, SIZE - 1) == 0;
    SHOW(whole);
}

/* What another process finds in the way of each byte from 0 to 59. */
static void show_locks(int file)
{
    if (fork() == 0) {
        for (int byte = 0; byte < 60; byte += 10) {
            struct flock lock = {F_WRLCK, SEEK_SET, byte, 1};
            fcntl(file, F_GETLK, &lock);
            printf(" %d:%d+%d/%d", lock.l_type, (int)lock.l_start, (int)lock.l_len,
                   lock.l_pid == getppid());
        }
        puts("");
        exit(0);
    }
    wait(NULL);
}

static int lock(int file, int command, int type, off_t start, off_t length)
{
    return fcntl(file, command, &(struct flock){type, SEEK_SET, start, length});
}

static void locking(void)
{
    int file = open("locked", O_RDWR | O_CREAT, 0644), reader = open("locked", O_RDONLY);
    SHOW(lock(file, F_SETLK, F_RDLCK, 10, 20) + lock(file, F_SETLK, F_RDLCK, 30, 0));
    show_locks(file);
    SHOW(lock(file, F_SETLK, F_WRLCK, 25, -10) + lock(file, F_SETLK, F_UNLCK, 40, 5));
    show_locks(file);
    struct {
        short type, origin;
        int start, length, pid;
    } narrow = {F_WRLCK, SEEK_END, 0, 3};
    SHOW(syscall(SYS_fcntl64, file, 6 /* F_SETLK, with 32-bit offsets */, &narrow));
    show_locks(file);
    SHOW(lock(reader, F_SETLK, F_WRLCK, 0, 0));
    SHOW(lock(file, F_SETLK, 7, 0, 0));
    SHOW(lock(file, F_SETLK, F_RDLCK, 5, -6));
    SHOW(lock(file, F_SETLK, F_RDLCK, 5, 0x7FFFFFFFFFFFFFFF));

    int ready[2];
    if (pipe(ready) == 0 && fork() == 0) {
        SHOW(lock(file, F_SETLK, F_RDLCK, 10, 5));
        SHOW(lock(file, F_SETLK, F_RDLCK, 10, 6));
        close(ready[1]);
        SHOW(lock(file, F_SETLKW, F_WRLCK, 0, 0));
        exit(0);
    }
    close(ready[1]);
    if (read(ready[0], buffer, 1) == 0 && usleep(20000) == 0)
        close(reader); /* Closing any descriptor lets go of every lock. */
    wait(NULL);
    show_locks(file);
}

static void advising(void)
{
    int file = open("log", O_RDONLY);
    SHOW(read(file, buffer, 10) == 10 ? posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) : -2);
    SHOW(syscall(SYS_fadvise64, file, 0, 0, 4096, POSIX_FADV_SEQUENTIAL));
    SHOW(posix_fadvise(file, 0, -1, POSIX_FADV_DONTNEED));
    SHOW(posix_fadvise(file, 0, 0, 99));
    SHOW(posix_fadvise(-1, 0, 0, POSIX_FADV_NORMAL));
}

int main(int count, char **arguments)
{
    if (count != 2 || chdir(arguments[1]) != 0)
        return 1;
    creating();
    resizing();
    linking();
    folders();
    renaming();
    attributes();
    crowding();
    appending_together();
    locking();
    advising();
    list(".");
    return 0;
}
