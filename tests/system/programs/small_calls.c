/* small_calls SUBJECT: timers, select, waiting, groups and identity, to be compared with Linux. */
#include "show.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static volatile int caught[NSIG];

static void count(int signal)
{
    caught[signal]++;
}

static void count_each(int signal)
{
    sigaction(signal, &(struct sigaction){.sa_handler = count}, NULL);
}

static sigset_t only(int signal)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal);
    return set;
}

static long milliseconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (long)(now.tv_sec % 100000 * 1000 + now.tv_nsec / 1000000);
}

static void timers(void)
{
    const struct itimerval often = {{0, 20000}, {0, 20000}}, once = {{0}, {0, 20000}}, off = {0};
    struct itimerval old;
    count_each(SIGALRM);
    count_each(SIGVTALRM);
    count_each(SIGPROF);
    long start = milliseconds(CLOCK_MONOTONIC);
    SHOW(setitimer(ITIMER_REAL, &often, NULL));
    long worked = milliseconds(CLOCK_PROCESS_CPUTIME_ID);
    SHOW(setitimer(ITIMER_VIRTUAL, &(struct itimerval){{0}, {100, 0}}, NULL));
    while (caught[SIGALRM] < 6)
        pause();
    SHOW(milliseconds(CLOCK_MONOTONIC) - start >= 120);
    SHOW(setitimer(ITIMER_REAL, &off, &old));
    SHOW(old.it_interval.tv_usec);
    SHOW(setitimer(ITIMER_VIRTUAL, &once, &old));
    worked = milliseconds(CLOCK_PROCESS_CPUTIME_ID) - worked;
    long counted = 100000 - (long)(old.it_value.tv_sec * 1000 + old.it_value.tv_usec / 1000);
    SHOW(counted <= worked + 30); /* Sleeping takes no CPU time. */
    SHOW(setitimer(ITIMER_PROF, &once, NULL));
    while (!caught[SIGVTALRM] || !caught[SIGPROF])
        continue;
    SHOW(getitimer(ITIMER_PROF, &old) || timerisset(&old.it_value));

    SHOW(alarm(5000000));
    SHOW(getitimer(ITIMER_REAL, &old) || old.it_value.tv_sec < 4999000);
    if (!fork())
        _exit(alarm(0) != 0);
    int status;
    SHOW(wait(&status) < 0 || status);
    SHOW(alarm(0) / 1000 >= 4999);
    SHOW(setitimer(ITIMER_REAL, &(struct itimerval){{0}, {0, 1000000}}, NULL));
    SHOW(setitimer(ITIMER_REAL, &(struct itimerval){{-1, 0}, {1, 0}}, NULL));
    SHOW(getitimer(3, &old));

    struct timespec unit;
    SHOW(clock_getres(CLOCK_MONOTONIC, &unit) || unit.tv_sec || !unit.tv_nsec);
    SHOW(clock_getres(CLOCK_PROCESS_CPUTIME_ID, NULL));
    SHOW(clock_getres(99, &unit));
}

static fd_set reading, writing;

static int select_both(const int ends[2], struct timeval *patience)
{
    FD_ZERO(&reading);
    for (int i = 0; i < 2 && ends[i] >= 0; i++)
        FD_SET(ends[i], &reading);
    writing = reading;
    return select(FD_SETSIZE, &reading, &writing, NULL, patience);
}

static void selecting(void)
{
    int ends[2];
    SHOW(pipe(ends));
    SHOW(select_both(ends, NULL));
    SHOW(FD_ISSET(ends[0], &reading) * 10 + FD_ISSET(ends[1], &writing));
    const int reader[] = {ends[0], -1};
    struct timeval patience = {0, 30000};
    long start = milliseconds(CLOCK_MONOTONIC);
    SHOW(select_both(reader, &patience));
    SHOW(milliseconds(CLOCK_MONOTONIC) - start >= 30 && !timerisset(&patience));
    SHOW(FD_ISSET(ends[0], &reading));
    if (!fork())
        _exit(usleep(20000) || write(ends[1], "x", 1) != 1);
    patience = (struct timeval){1000, 0};
    SHOW(select_both(reader, &patience));
    SHOW(patience.tv_sec > 800 && patience.tv_sec < 1000);
    SHOW(read(ends[0], &start, 1));
    wait(NULL);
    close(ends[1]);
    SHOW(select_both(reader, NULL)); /* The end of the file counts as readable. */
    SHOW(syscall(SYS__newselect, ends[0] + 1, &reading, NULL, NULL, NULL));
    SHOW(syscall(SYS__newselect, 0, NULL, NULL, NULL, (long[]){0, 1000}));
    SHOW(select_both(ends, NULL));
    SHOW(select(-1, NULL, NULL, NULL, NULL));
    SHOW(pselect(0, NULL, NULL, NULL, &(struct timespec){0, -1}, NULL));

    sigset_t blocked = only(SIGUSR1), other = only(SIGUSR2), set;
    count_each(SIGUSR1);
    sigprocmask(SIG_SETMASK, &blocked, NULL);
    SHOW(sigpending(&set) || sigismember(&set, SIGUSR1));
    raise(SIGUSR1);
    SHOW(sigpending(&set) || sigismember(&set, SIGUSR1));
    SHOW(pselect(0, NULL, NULL, NULL, NULL, &other));
    SHOW(caught[SIGUSR1]);
    SHOW(pselect(0, NULL, NULL, NULL, &(struct timespec){0}, &other));
    sigprocmask(SIG_SETMASK, NULL, &set);
    SHOW(sigismember(&set, SIGUSR1) * 10 + sigismember(&set, SIGUSR2));
}

static pid_t start_sleeper(void)
{
    pid_t child = fork();
    if (!child)
        _exit(pause());
    return child;
}

static void waiting(void)
{
    siginfo_t end = {.si_pid = 1};
    SHOW(waitid(P_ALL, 0, &end, WEXITED));
    pid_t sleeper = start_sleeper(), child = fork();
    if (!child)
        _exit(42);
    SHOW(waitid(P_PID, sleeper, &end, WEXITED | WNOHANG) || end.si_pid);
    SHOW(waitid(P_ALL, 0, &end, WEXITED | WNOWAIT) || end.si_pid != child);
    SHOW(waitid(P_PID, child, &end, WSTOPPED | WNOHANG));
    SHOW(waitid(P_PGID, getpgrp(), &end, WEXITED) || end.si_pid != child);
    printf("signal %d, code %d, status %d\n", end.si_signo, end.si_code, end.si_status);
    SHOW(waitid(P_PID, child, &end, WEXITED));
    kill(sleeper, SIGKILL);
    SHOW(waitid(P_PID, sleeper, &end, WEXITED));
    printf("signal %d, code %d, status %d\n", end.si_signo, end.si_code, end.si_status);
    SHOW(waitid(P_ALL, 0, &end, WNOHANG));
    SHOW(waitid(P_PID, 0, &end, WEXITED));
    SHOW(waitid(9, 0, &end, WEXITED));
}

static void groups_in_a_new_session(pid_t old_group)
{
    SHOW(getpgrp() == old_group);
    SHOW(setsid() == getpid() && getsid(0) == getpid() && getpgid(0) == getpid());
    SHOW(setsid());
    SHOW(setpgid(0, 0));
    pid_t leader = start_sleeper(), member = start_sleeper(), outsider = start_sleeper();
    SHOW(setpgid(member, leader));
    SHOW(setpgid(leader, 0));
    SHOW(setpgid(member, leader));
    SHOW(getpgid(member) == leader && getsid(member) == getpid());
    SHOW(setpgid(outsider, old_group));
    SHOW(setpgid(getppid(), 0));
    SHOW(setpgid(0, -1));

    int status;
    SHOW(kill(leader, SIGKILL) || waitpid(-leader, NULL, 0) != leader);
    SHOW(kill(-leader, SIGTERM)); /* The group outlives its leader. */
    SHOW(waitid(P_PID, member, &(siginfo_t){0}, WEXITED | WNOWAIT));
    SHOW(waitpid(0, NULL, WNOHANG));
    SHOW(waitpid(-leader, &status, 0) == member ? status : 0);
    SHOW(waitpid(-leader, NULL, 0));
    SHOW(kill(-leader, 0));
    SHOW(getsid(leader));
    count_each(SIGUSR1);
    SHOW(kill(0, SIGUSR1) || caught[SIGUSR1] != 1);
    SHOW(waitpid(0, &status, 0) == outsider ? status : 0);
}

/* The parent stays outside, and SIGUSR1 would kill it. */
static void groups(void)
{
    pid_t group = getpgrp();
    if (fork())
        wait(NULL);
    else
        groups_in_a_new_session(group);
}

static void *do_nothing(void *argument)
{
    return argument;
}

/* These answers are Quire's own. */
static void identity(void)
{
    uid_t ids[3] = {1, 1, 1};
    SHOW(getresuid(ids, ids + 1, ids + 2) || ids[0] || ids[1] || ids[2]);
    SHOW(getresgid(ids, ids + 1, ids + 2));
    SHOW(getgroups(0, NULL));
    cpu_set_t cpus;
    SHOW(sched_getaffinity(0, sizeof cpus, &cpus) ? 0 : CPU_COUNT(&cpus));
    SHOW(sysconf(_SC_NPROCESSORS_ONLN) * 10 + sysconf(_SC_NPROCESSORS_CONF));
    SHOW(sched_setaffinity(0, sizeof cpus, &cpus));
    CPU_ZERO(&cpus);
    CPU_SET(1, &cpus);
    SHOW(sched_setaffinity(0, sizeof cpus, &cpus));
    SHOW(sched_getaffinity(999, sizeof cpus, &cpus));
    pthread_t thread;
    for (int i = 0; i < 2; i++)
        SHOW(pthread_create(&thread, NULL, do_nothing, NULL) == ENOSYS);
}

static void outliving(void)
{
    if (fork()) {
        puts("parent");
        exit(3);
    }
    while (getppid() == 1)
        usleep(1000);
    puts("child");
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } subjects[] = {{"timers", timers}, {"select", selecting},  {"waiting", waiting},
                    {"groups", groups}, {"identity", identity}, {"outliving", outliving}};
    for (size_t i = 0; i < sizeof subjects / sizeof *subjects; i++)
        if (argc > 1 && !strcmp(argv[1], subjects[i].name))
            subjects[i].run();
    return 0;
}
