/* signal_frames origins|fpu|pointer: prints what handlers are told, and what they can change. */
#define _GNU_SOURCE
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUND_DOWN_X87 = 0x400, ROUND_DOWN_SSE = 0x2000, X87_ONE = 0x3FFF };

static siginfo_t told;

static void handle(int signal, void (*handler)(int, siginfo_t *, void *))
{
    sigaction(signal, &(struct sigaction){.sa_sigaction = handler, .sa_flags = SA_SIGINFO}, NULL);
}

static void remember(int signal, siginfo_t *information, void *context)
{
    told = *information;
}

/* Every signal is blocked until here. */
static void show_next(const char *what, int signal, pid_t sender)
{
    sigset_t others;
    sigfillset(&others);
    sigdelset(&others, signal);
    handle(signal, remember);
    sigsuspend(&others);
    printf("%s: signal %d, code %d, pid %s", what, told.si_signo, told.si_code,
           told.si_pid == sender ? "right" : "wrong");
    if (sender)
        printf(", uid %s", told.si_uid == getuid() ? "right" : "wrong");
    if (signal == SIGCHLD)
        printf(", status %d", told.si_status);
    puts("");
}

static pid_t child_that_sends(pid_t target, int signal, int status)
{
    pid_t child = fork();
    if (!child) {
        kill(target ? target : getpid(), signal);
        _exit(status);
    }
    waitpid(child, NULL, 0);
    return child;
}

static void origins(void)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    handle(SIGCHLD, remember);

    kill(getpid(), SIGUSR1);
    show_next("kill", SIGUSR1, getpid());
    syscall(SYS_tgkill, getpid(), getpid(), SIGUSR1);
    show_next("tgkill", SIGUSR1, getpid());

    pid_t child = child_that_sends(getpid(), SIGUSR2, 200);
    kill(getpid(), SIGUSR2);
    show_next("the first of two senders", SIGUSR2, child);
    show_next("exit", SIGCHLD, child);
    show_next("killed", SIGCHLD, child_that_sends(0, SIGKILL, 0));

    int ends[2];
    if (pipe(ends) == 0 && close(ends[0]) == 0 && write(ends[1], "", 1) < 0)
        show_next("pipe", SIGPIPE, getpid());
    alarm(1);
    show_next("alarm", SIGALRM, 0);
}

/* Takes a signal with 1 in ST0 and 7 in XMM3, and prints the registers afterwards. */
__attribute__((target("sse2"))) static void across(void (*handler)(int, siginfo_t *, void *))
{
    uint32_t call = SYS_kill, xmm3 = 7, sse_control = 0x1F80;
    uint16_t control;
    float top;
    handle(SIGUSR1, handler);
    __asm__ volatile("ldmxcsr %2; fninit; fld1; movd %1, %%xmm3; int $0x80;"
                     "movd %%xmm3, %1; stmxcsr %2; fnstcw %3; fstps %4; fninit"
                     : "+a"(call), "+m"(xmm3), "+m"(sse_control), "=m"(control), "=m"(top)
                     : "b"(getpid()), "c"(SIGUSR1)
                     : "xmm3", "memory");
    printf("after: st0 %g, xmm3 %u, control %#x, mxcsr %#x\n", top, xmm3, control, sse_control);
}

static struct _fpstate *registers_in(void *context)
{
    return (struct _fpstate *)((ucontext_t *)context)->uc_mcontext.fpregs;
}

static void look(int signal, siginfo_t *information, void *context)
{
    const struct _fpstate *fpu = registers_in(context);
    printf("saved: control %#x, status %#x, tags %#x, st0 exponent %#x, magic %#x\n",
           (uint16_t)fpu->cw, (uint16_t)fpu->sw, (uint16_t)fpu->tag, fpu->_st[0].exponent,
           fpu->magic);
    printf("saved: xmm3 %u, mxcsr %#x, misaligned by %u\n", fpu->_xmm[3].element[0], fpu->mxcsr,
           (unsigned)((uintptr_t)fpu->_fxsr_env % 16));
    __asm__ volatile("fninit; pcmpeqd %xmm3, %xmm3");
}

/* The x87 registers are changed in both of their places, which every Linux then agrees on. */
static void change_both(int signal, siginfo_t *information, void *context)
{
    struct _fpstate *fpu = registers_in(context);
    fpu->cw |= ROUND_DOWN_X87;
    fpu->_fxsr_env[0] |= ROUND_DOWN_X87;
    fpu->_st[0].exponent = fpu->_fxsr_st[0].exponent = X87_ONE + 3;
    fpu->mxcsr |= ROUND_DOWN_SSE;
    fpu->_xmm[3].element[0] = 9;
}

static void change_older_part(int signal, siginfo_t *information, void *context)
{
    registers_in(context)->cw |= ROUND_DOWN_X87;
    registers_in(context)->_st[0].exponent = X87_ONE + 1;
}

static void point_elsewhere(int signal, siginfo_t *information, void *context)
{
    static struct _fpstate copy __attribute__((aligned(64)));
    copy = *registers_in(context);
    copy._xmm[3].element[0] = 11;
    ((ucontext_t *)context)->uc_mcontext.fpregs = (fpregset_t)&copy;
}

static void point_at_nothing(int signal, siginfo_t *information, void *context)
{
    ((ucontext_t *)context)->uc_mcontext.fpregs = NULL;
}

static void point_at_the_kernel(int signal, siginfo_t *information, void *context)
{
    ((ucontext_t *)context)->uc_mcontext.fpregs = (fpregset_t)0xC0100000;
}

int main(int argc, char **argv)
{
    setbuf(stdout, NULL);
    if (strcmp(argv[1], "origins") == 0) {
        origins();
    } else if (strcmp(argv[1], "fpu") == 0) {
        across(look);
        across(change_both);
    } else {
        across(change_older_part);
        across(point_elsewhere);
        across(point_at_nothing);
        across(point_at_the_kernel);
    }
    return 0;
}
