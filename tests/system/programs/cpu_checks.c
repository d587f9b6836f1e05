/* cpu_checks NAME...: breaks each named rule of the x86 in a child, and says if it was stopped. */
#include <asm/ldt.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SELECTOR = 7, LIMIT = 99, RETURN = 0xC3, FAR_RETURN = 0xCB };
enum { FLAG_TRAP = 1 << 8 };

static char *page(int protection, int filling)
{
    char *memory = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    memset(memory, filling, 4096);
    mprotect(memory, 4096, protection);
    return memory;
}

static void describe(struct user_desc segment)
{
    segment.base_addr = (unsigned)page(PROT_READ | PROT_WRITE | PROT_EXEC, FAR_RETURN);
    segment.limit = LIMIT;
    segment.seg_32bit = 1;
    if (syscall(SYS_modify_ldt, 1, &segment, sizeof segment))
        _exit(1);
}

static void write_far(int selector, unsigned offset)
{
    __asm__ volatile("mov %w0, %%fs; movb $0, %%fs:(%1)" : : "r"(selector), "r"(offset) : "memory");
}

static void set_flag(int flag)
{
    __asm__ volatile("pushf; or %0, (%%esp); popf" : : "r"(flag) : "cc");
}

static void break_segment_rule(const char *name)
{
    if (!strcmp(name, "data-limit")) {
        describe((struct user_desc){0});
        write_far(SELECTOR, LIMIT + 1);
    } else if (!strcmp(name, "read-only-segment")) {
        describe((struct user_desc){.read_exec_only = 1});
        write_far(SELECTOR, 0);
    } else if (!strcmp(name, "absent-segment")) {
        describe((struct user_desc){.seg_not_present = 1});
        write_far(SELECTOR, 0);
    } else if (!strcmp(name, "null-selector")) {
        write_far(0, (unsigned)page(PROT_READ | PROT_WRITE, 0));
    } else if (!strcmp(name, "code-limit")) {
        describe((struct user_desc){.contents = MODIFY_LDT_CONTENTS_CODE});
        __asm__ volatile("lcall %0, %1" : : "i"(SELECTOR), "i"(LIMIT + 1));
    } else {
        _exit(1);
    }
}

static void break_rule(const char *name)
{
    if (!strcmp(name, "read-only-page"))
        *(volatile char *)page(PROT_READ, 0) = 1;
    else if (!strcmp(name, "kernel-page"))
        (void)*(volatile char *)0xC0100000;
    else if (!strcmp(name, "no-execute"))
        ((void (*)(void))page(PROT_READ, RETURN))();
    else if (!strcmp(name, "privileged"))
        __asm__ volatile("cli");
    else if (!strcmp(name, "port"))
        __asm__ volatile("inb $0x80, %%al" : : : "eax");
    else if (!strcmp(name, "kernel-gate"))
        __asm__ volatile("int $14");
    else if (!strcmp(name, "single-step"))
        set_flag(FLAG_TRAP);
    else
        break_segment_rule(name);
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        int status;
        if (!fork()) {
            break_rule(argv[i]);
            _exit(0);
        }
        wait(&status);
        printf("%s: %s\n", argv[i], WIFSIGNALED(status) ? "caught" : status ? "?" : "not caught");
        fflush(stdout);
    }
    return 0;
}
