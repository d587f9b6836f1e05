/* mapping_named CASE: shared memory by name, and semaphores and mutexes between processes. */
#include "mapping_checks.h"

#include <dirent.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <time.h>

enum { LARGE = 400, WORKERS = 3, TURNS = 40 };

/* On the host, other runs of this program may be going on. */
static const char *unique(char letter)
{
    static char name[2][32];
    snprintf(name[letter % 2], sizeof *name, "/quire-%c-%d", letter, (int)getpid());
    return name[letter % 2];
}

static void push_out(void)
{
    char *other = map_private(LARGE);
    stamp(other, LARGE, 1);
    munmap(other, LARGE * PAGE);
}

static void by_name(void)
{
    const char *name = unique('a');
    FAILS(shm_open(name, O_RDWR, 0), ENOENT);
    int file = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600);
    FAILS(shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600), EEXIST);
    char *pages = map(LARGE, READ_WRITE, MAP_SHARED, file);
    EQUAL(READING(pages), BUS_ERROR);
    WORKS(ftruncate(file, LARGE * PAGE));
    EQUAL(IN_CHILD(stamp(map(LARGE, READ_WRITE, MAP_SHARED, shm_open(name, O_RDWR, 0)), LARGE, 7)),
          0);
    CHECK(has_stamps(pages, LARGE, 7));
    WORKS(munmap(pages, LARGE * PAGE));
    WORKS(close(file));

    file = shm_open(name, O_RDONLY, 0);
    FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 0), EACCES);
    pages = map(LARGE, PROT_READ, MAP_SHARED, file);
    struct stat status;
    WORKS(fstat(file, &status));
    EQUAL(status.st_blocks, LARGE * PAGE / 512);
    CHECK(status.st_size == LARGE * PAGE && status.st_mode == (S_IFREG | 0600));
    int listed = 0;
    DIR *directory = opendir("/dev/shm");
    for (struct dirent *entry; (entry = readdir(directory));)
        listed += strcmp(entry->d_name, name + 1) == 0;
    EQUAL(listed, 1);
    WORKS(shm_unlink(name));
    FAILS(shm_unlink(name), ENOENT);
    WORKS(close(file));
    CHECK(has_stamps(pages, LARGE, 7));
}

static void reading_and_writing(void)
{
    int file = memfd_create("test", MFD_CLOEXEC);
    char text[8] = "unread";
    EQUAL(fcntl(file, F_GETFD), FD_CLOEXEC);
    EQUAL(pwrite(file, "across", 6, 2 * PAGE - 3), 6);
    EQUAL(lseek(file, 0, SEEK_END), 2 * PAGE + 3);
    EQUAL(pread(file, text, 4, 100), 4);
    CHECK(!text[0] && !text[3]);
    char *pages = map(3, READ_WRITE, MAP_SHARED, file);
    push_out();
    CHECK(memcmp(pages + 2 * PAGE - 3, "across", 6) == 0);
    pages[2 * PAGE] = 'O';
    push_out();
    EQUAL(pwrite(file, "A", 1, 2 * PAGE - 3), 1);
    push_out();
    EQUAL(pread(file, text, 8, 2 * PAGE - 3), 6);
    CHECK(memcmp(text, "AcrOss", 6) == 0);
    FAILS(memfd_create("test", 0x100), EINVAL);
    FAILS(memfd_create((char *)PAGE, 0), EFAULT);
}

static void private_mapping(void)
{
    int file = memfd_create("test", 0);
    WORKS(ftruncate(file, 3 * PAGE));
    char *shared = map(3, READ_WRITE, MAP_SHARED, file),
         *own = map(3, READ_WRITE, MAP_PRIVATE, file);
    stamp(shared, 3, 7);
    CHECK(has_stamps(own, 3, 7));
    own[0] = 'p';
    push_out();
    shared[0] = shared[PAGE] = 's';
    EQUAL(IN_CHILD(EQUAL(own[PAGE], 's'), own[PAGE] = 'c'), 0);
    CHECK(own[0] == 'p' && own[PAGE] == 's' && shared[0] == 's');
    FAILS(madvise(own, PAGE, MADV_REMOVE), EACCES);
    WORKS(madvise(shared + PAGE, PAGE, MADV_REMOVE));
    EQUAL(own[PAGE], 0);
}

static void truncating(void)
{
    int file = memfd_create("test", 0);
    WORKS(ftruncate(file, LARGE * PAGE));
    char *shared = map(LARGE, READ_WRITE, MAP_SHARED, file);
    char *own = map(3, READ_WRITE, MAP_PRIVATE, file);
    own[2 * PAGE] = 'p';
    memset(shared, 's', LARGE * PAGE);
    EQUAL(IN_CHILD(WORKS(ftruncate(file, PAGE + 10))), 0);
    CHECK(shared[PAGE + 9] == 's' && shared[PAGE + 10] == 0);
    EQUAL(READING(shared + 2 * PAGE), BUS_ERROR);
    EQUAL(READING(own + 2 * PAGE), BUS_ERROR);
    EQUAL(READING(shared + (LARGE - 1) * PAGE), BUS_ERROR);
    WORKS(ftruncate(file, LARGE * PAGE));
    CHECK(!shared[2 * PAGE] && !own[2 * PAGE] && !shared[(LARGE - 1) * PAGE]);
}

static int attachments(int id)
{
    struct shmid_ds status;
    return shmctl(id, IPC_STAT, &status) ? -1 : (int)status.shm_nattch;
}

static void system_v(void)
{
    key_t key = 0x51000000 + getpid();
    FAILS(shmget(key, PAGE, 0600), ENOENT);
    FAILS(shmget(key, 0, IPC_CREAT | 0600), EINVAL);
    int id = shmget(key, LARGE * PAGE - 5, IPC_CREAT | IPC_EXCL | 0640);
    FAILS(shmget(key, PAGE, IPC_CREAT | IPC_EXCL | 0600), EEXIST);
    FAILS(shmget(key, LARGE * PAGE, 0), EINVAL);
    EQUAL(IN_CHILD(stamp(shmat(shmget(key, 0, 0), NULL, 0), LARGE, 7)), 0);
    EQUAL(attachments(id), 0);

    char *pages = shmat(id, NULL, SHM_RDONLY);
    CHECK(has_stamps(pages, LARGE, 7));
    EQUAL(WRITING(pages), FORBIDDEN);
    FAILS(mprotect(pages, PAGE, READ_WRITE), EACCES);
    EQUAL(IN_CHILD(EQUAL(attachments(id), 2)), 0);
    FAILS(shmat(id, pages, 0), EINVAL);
    FAILS(shmat(id, pages + 1, SHM_REMAP), EINVAL);
    CHECK(shmat(id, pages + 1, SHM_REMAP | SHM_RND) == pages);

    struct shmid_ds status;
    WORKS(shmctl(id, IPC_STAT, &status));
    CHECK(status.shm_segsz == LARGE * PAGE - 5 && status.shm_perm.mode == 0640);
    CHECK(status.shm_cpid == getpid() && status.shm_lpid == getpid() && status.shm_nattch == 1);
    pid_t child = fork();
    if (!child)
        _exit(0);
    CHECK(reap() == 0 && shmctl(id, IPC_STAT, &status) == 0 && status.shm_lpid == child);
    int found = 0;
    for (int at = shmctl(0, SHM_INFO, &status); at >= 0; at--)
        found += shmctl(at, SHM_STAT, &status) == id;
    EQUAL(found, 1);
    WORKS(shmctl(id, IPC_STAT, &status));
    status.shm_perm.mode = 0600;
    WORKS(shmctl(id, IPC_SET, &status));
    WORKS(shmctl(id, IPC_RMID, NULL));
    WORKS(shmctl(id, IPC_STAT, &status));
    EQUAL(status.shm_perm.mode, SHM_DEST | 0600);
    FAILS(shmget(key, 0, 0), ENOENT);
    CHECK(has_stamps(pages, LARGE, 7));

    WORKS(mprotect(pages + PAGE, PAGE, PROT_READ));
    FAILS(shmdt(pages + PAGE), EINVAL);
    WORKS(shmdt(pages));
    EQUAL(READING(pages + 2 * PAGE), UNMAPPED);
    FAILS(shmdt(pages), EINVAL);
    EQUAL(attachments(id), -1);
}

/* The waiter and the waker map the word at different addresses, and its page is out meanwhile. */
static void semaphores(void)
{
    int file = memfd_create("test", 0);
    WORKS(ftruncate(file, PAGE));
    sem_t *unnamed = (sem_t *)map(1, READ_WRITE, MAP_SHARED, file);
    WORKS(sem_init(unnamed, true, 0));
    const char *name = unique('b');
    sem_t *named = sem_open(name, O_CREAT | O_EXCL, 0600, 0);
    fflush(stdout);
    if (fork() == 0) {
        usleep(50000);
        push_out();
        sem_post((sem_t *)map(1, READ_WRITE, MAP_SHARED, file));
        usleep(50000);
        _exit(sem_post(sem_open(name, 0)));
    }
    WORKS(sem_wait(unnamed));
    WORKS(sem_wait(named));
    EQUAL(reap(), 0);
    WORKS(sem_unlink(name));

    struct timespec soon;
    clock_gettime(CLOCK_REALTIME, &soon);
    soon.tv_nsec = (soon.tv_nsec + 20000000) % 1000000000;
    FAILS(sem_timedwait(unnamed, &soon), ETIMEDOUT);
}

static void mutexes(void)
{
    struct {
        pthread_mutex_t mutex;
        pthread_cond_t all_done;
        int count;
    } *common = (void *)map(1, READ_WRITE, SHARED, -1);
    pthread_mutexattr_t mutex_kind;
    pthread_condattr_t condition_kind;
    pthread_mutexattr_init(&mutex_kind);
    pthread_mutexattr_setpshared(&mutex_kind, PTHREAD_PROCESS_SHARED);
    pthread_condattr_init(&condition_kind);
    pthread_condattr_setpshared(&condition_kind, PTHREAD_PROCESS_SHARED);
    EQUAL(pthread_mutex_init(&common->mutex, &mutex_kind), 0);
    EQUAL(pthread_cond_init(&common->all_done, &condition_kind), 0);
    fflush(stdout);
    for (int worker = 0; worker < WORKERS; worker++) {
        if (fork() != 0)
            continue;
        for (int turn = 0; turn < TURNS; turn++) {
            pthread_mutex_lock(&common->mutex);
            int seen = common->count;
            turn % 16 ? (void)sched_yield() : push_out();
            if ((common->count = seen + 1) == WORKERS * TURNS)
                pthread_cond_broadcast(&common->all_done);
            pthread_mutex_unlock(&common->mutex);
        }
        _exit(0);
    }
    pthread_mutex_lock(&common->mutex);
    while (common->count < WORKERS * TURNS)
        pthread_cond_wait(&common->all_done, &common->mutex);
    pthread_mutex_unlock(&common->mutex);
    EQUAL(reap() + reap() + reap(), 0);
}

static void do_nothing(int signal)
{
}

static void futexes(void)
{
    int *word = (int *)map(1, READ_WRITE, SHARED, -1);
    struct timespec brief = {0, 1000000}, wrong_time = {0, -1};
    FAILS(syscall(SYS_futex, word, FUTEX_WAIT, 1, NULL), EAGAIN);
    FAILS(syscall(SYS_futex, word, FUTEX_WAIT, 0, &brief), ETIMEDOUT);
    FAILS(syscall(SYS_futex, word, FUTEX_WAIT, 0, &wrong_time), EINVAL);
    FAILS(syscall(SYS_futex, (char *)word + 1, FUTEX_WAKE, 1), EINVAL);
    FAILS(syscall(SYS_futex, PAGE, FUTEX_WAIT, 0, NULL), EFAULT);
    FAILS(syscall(SYS_futex, word, FUTEX_WAIT_BITSET, 0, NULL, NULL, 0), EINVAL);
    EQUAL(syscall(SYS_futex, word, FUTEX_WAKE, 1), 0);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    ualarm(20000, 20000);
    FAILS(syscall(SYS_futex, word, FUTEX_WAIT, 0, NULL), EINTR);
    ualarm(0, 0);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(by_name),
        CASE(reading_and_writing),
        CASE(private_mapping),
        CASE(truncating),
        CASE(system_v),
        CASE(semaphores),
        CASE(mutexes),
        CASE(futexes),
        {0},
    };
    return run_cases(cases, argc > 1 ? argv[1] : "all");
}
