/* Shares a watch without taking turns, leaves it in every way, and gives it pasts that are wrong.
 */
#include "kernel/syscall/quire_abi.h"
#include <assert.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, PAGES = 8, FRAMES = 4, CHILDREN = 4, LAPS = 30 };

static volatile char *new_pages(void)
{
    return mmap(NULL, PAGES * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static long error_of(long result)
{
    return result < 0 ? errno : 0;
}

static long join(volatile char *pages, uint32_t frames)
{
    struct watch_join request = {(uint32_t)pages, PAGES * PAGE, frames, 0};
    return error_of(syscall(SYS_QUIRE_JOIN, &request));
}

static void churn(volatile char *pages, int laps)
{
    for (int lap = 0; lap != laps; lap++)
        for (int page = 0; page < PAGES; page++)
            assert(pages[page * PAGE + 1]++ == (char)lap);
}

static long recall(struct watch_past *pasts, uint32_t count)
{
    return error_of(syscall(SYS_QUIRE_RECALL, pasts, count, 10));
}

static void recall_wrongly(volatile char *pages)
{
    uint32_t first = (uint32_t)pages / PAGE;
    pages[0] = pages[PAGE] = 1;
    struct watch_past pasts[] = {{.page = first}, {.page = first, .position = 1}};
    assert(recall(pasts, 2) == EINVAL); /* One page twice. */
    assert(recall(pasts, 1) == EINVAL); /* One page left out. */
    pasts[1] = (struct watch_past){.page = first + 1};
    assert(recall(pasts, 2) == EINVAL); /* One row twice. */
    pasts[1].position = FRAMES;
    assert(recall(pasts, 2) == EINVAL);
    assert(recall(NULL, 2) == EFAULT && recall(pasts, UINT32_MAX) == EINVAL);
    pasts[1].position = FRAMES - 1;
    assert(recall(pasts, 2) == 0);
}

/* Every other child has frames of its own, and the first runs until it is killed. */
static pid_t start_child(int number)
{
    pid_t child = fork();
    if (child)
        return child;
    volatile char *pages = new_pages();
    assert(join(NULL, 0) == EINVAL && join(pages, WATCH_MAX_FRAMES + 1) == EINVAL);
    assert(join(pages, number % 2 * FRAMES) == 0);
    assert(join(pages, 0) == EINVAL);
    churn(pages, number ? LAPS : -1);
    _exit(0);
}

int main(void)
{
    volatile char *pages = new_pages();
    assert(join(pages, 0) == EINVAL && recall(NULL, 0) == EINVAL);
    struct watch_request request = {
        (uint32_t)pages, PAGES * PAGE,        WATCH_OPEN | WATCH_STEPPED,
        FRAMES,          .policy = "wsclock", .tick = 3};
    assert(syscall(SYS_QUIRE_WATCH, &request) == 0);
    recall_wrongly(pages);

    pid_t endless = start_child(0);
    for (int number = 1; number < CHILDREN; number++)
        start_child(number);
    churn(pages, LAPS);
    for (int status, left = CHILDREN - 1; left; left--)
        assert(wait(&status) != endless && status == 0);

    /* The watch outlives the process that began it, and ends with its last member. */
    assert(syscall(SYS_QUIRE_WATCH, NULL) == 0);
    assert(error_of(syscall(SYS_QUIRE_WATCH, &request)) == EBUSY);
    kill(endless, SIGKILL);
    wait(NULL);
    assert(syscall(SYS_QUIRE_WATCH, &request) == 0);
    puts("ok");
    return 0;
}
