/* Gives gdb something of each kind to look at. The tests know these addresses and names. */
#include <asm/ldt.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { AREA = 0x40000000, PAGE = 4096, PAGES = 160, WRITE_LDT = 1 };

static volatile char *area;

static void touch(int page)
{
    area[page * PAGE] = 1;
}

static void touch_all(int signal)
{
    for (int page = 0; page < PAGES; page++)
        touch(page);
}

static void child_work(void)
{
    usleep(200000); /* So that the parent is in wait() by now, even on a busy host. */
    touch(1);
    execl("/bin/echo", "echo", "child", NULL);
}

static void wait_for_child(void)
{
    wait(NULL);
}

int main(void)
{
    struct user_desc segment = {.entry_number = 2, .base_addr = AREA, .limit = 99, .seg_32bit = 1};
    syscall(SYS_modify_ldt, WRITE_LDT, &segment, sizeof segment);
    area = mmap((void *)AREA, PAGES * PAGE, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    touch(1);
    if (fork() == 0)
        child_work();
    wait_for_child();

    signal(SIGUSR1, touch_all);
    raise(SIGUSR1);
    touch(1);
    puts("parent");
    return 7;
}
