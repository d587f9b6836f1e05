/*
 * The terminal's settings and size. On a bare machine input.c and console.c obey the settings.
 * Under the launcher the host's terminal does the echoing and editing, so they are sent on to it.
 */
#include "kernel/terminal.h"
#include "kernel/counters.h"
#include "kernel/input.h"
#include "kernel/lib/errno.h"
#include "kernel/link.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/user_copy.h"

enum {
    TCGETS = 0x5401,
    TCSETS = 0x5402,
    TCSETSW = 0x5403, /* Once all output has gone, which here it always has. */
    TCSETSF = 0x5404, /* Also discards unread input. */
    TCFLSH = 0x540B,
    TIOCGPGRP = 0x540F,
    TIOCSPGRP = 0x5410,
    TIOCGWINSZ = 0x5413,
    TIOCSWINSZ = 0x5414,
};

/* The same with the two speeds, which glibc uses from 2.42. */
#define TCGETS2  0x802C542AU
#define TCSETS2  0x402C542BU
#define TCSETSW2 0x402C542CU
#define TCSETSF2 0x402C542DU

enum { TCIFLUSH, TCOFLUSH, TCIOFLUSH };
enum { B115200 = 0x1002, CS8 = 0x30, CREAD = 0x80, BAUD = 115200 };
enum { SIZE_WITHOUT_SPEEDS = offsetof(struct terminal_settings, input_speed) };
enum { LAUNCHER_PATIENCE_MS = 5000 };

struct terminal_settings terminal = {
    .input = ICRNL,
    .output = OPOST | ONLCR,
    .control = B115200 | CS8 | CREAD,
    .local = ISIG | ICANON | ECHO,
    .characters = {[VINTR] = CONTROL('C'),
                   [VERASE] = DELETE,
                   [VKILL] = CONTROL('U'),
                   [VEOF] = CONTROL('D'),
                   [VMIN] = 1},
    .input_speed = BAUD,
    .output_speed = BAUD,
};

/* A serial line cannot tell its size. This one fits both the usual terminal and the screen. */
static struct window {
    uint16_t rows, columns, width_in_pixels, height_in_pixels;
} window = {.rows = 24, .columns = 80};

static bool launcher_has_terminal;
static struct wait_queue launcher_answer = WAIT_QUEUE_EMPTY(launcher_answer);
static uint32_t last_setter; /* A pid. */
static uint32_t foreground = FIRST_PID;

bool terminal_has_typist(void)
{
    return !options.link || launcher_has_terminal;
}

bool terminal_returns_carriage(void)
{
    return terminal.output & OPOST && terminal.output & ONLCR;
}

uint32_t terminal_foreground(void)
{
    return process_in_group(foreground) ? foreground : FIRST_PID;
}

static void signal_foreground(int signal, bool spares_first)
{
    uint32_t group = terminal_foreground();
    for_each_process(process)
        if (process->group == group && !(spares_first && process->pid == FIRST_PID))
            signal_send(process, signal);
}

/* The run ends with the first process, so that is spared unless it has asked for single keys. */
void terminal_interrupt(void)
{
    bool first_reads_keys = last_setter == FIRST_PID && !(terminal.local & ICANON);
    signal_foreground(SIGINT, !first_reads_keys);
}

static void resize(struct window wanted)
{
    if (wanted.rows != window.rows || wanted.columns != window.columns)
        signal_foreground(SIGWINCH, false);
    window = wanted;
}

void terminal_launcher_answered(uint16_t rows, uint16_t columns)
{
    if (rows && launcher_has_terminal)
        resize((struct window){.rows = rows, .columns = columns});
    else if (rows)
        window = (struct window){.rows = rows, .columns = columns};
    launcher_has_terminal = rows != 0;
    wake_all(&launcher_answer);
}

static void tell_launcher(void)
{
    uint32_t modes = (terminal.local & ICANON ? LINK_EDITS_LINES : 0) |
                     (terminal.local & ECHO ? LINK_ECHOES : 0) |
                     (terminal.local & ISIG ? LINK_INTERRUPTS : 0) |
                     (terminal_returns_carriage() ? LINK_RETURNS_CARRIAGE : 0);
    link_send_number(LINK_TERMINAL, "", modes);
}

/*
 * The launcher answers the first settings with its terminal's size. If it has none, nobody echoes;
 * and a shell that finds ECHO off does no line editing of its own.
 */
static void meet_launcher(void)
{
    static bool have_met;
    if (have_met)
        return;
    have_met = true;
    tell_launcher();
    sleep_at_most(&launcher_answer, LAUNCHER_PATIENCE_MS);
    if (!launcher_has_terminal)
        terminal.local &= ~ECHO;
}

static int change_settings(vaddr_t address, size_t size, bool discards_input)
{
    struct terminal_settings wanted = terminal;
    if (copy_from_user(&wanted, address, size))
        return -EFAULT;
    terminal = wanted;
    last_setter = current->pid;
    counters.terminal_changes++;
    if (discards_input)
        input_discard();
    input_settings_changed();
    if (options.link)
        tell_launcher();
    return 0;
}

static int change_window(vaddr_t address)
{
    struct window wanted;
    if (copy_from_user(&wanted, address, sizeof wanted))
        return -EFAULT;
    resize(wanted);
    return 0;
}

/* The terminal belongs to the first process's session, and to no other. */
static int tell_foreground(vaddr_t address)
{
    uint32_t group = terminal_foreground();
    return current->session == FIRST_PID ? copy_to_user(address, &group, sizeof group) : -ENOTTY;
}

static int change_foreground(vaddr_t address)
{
    int group;
    if (copy_from_user(&group, address, sizeof group))
        return -EFAULT;
    if (group < 0)
        return -EINVAL;
    if (current->session != FIRST_PID)
        return -ENOTTY;
    const struct process *member = process_in_group(group);
    if (!member || member->session != FIRST_PID)
        return member ? -EPERM : -ESRCH;
    foreground = group;
    return 0;
}

int terminal_control(uint32_t request, vaddr_t argument)
{
    if (!options.tty)
        return -ENOTTY;
    if (options.link)
        meet_launcher();
    switch (request) {
    case TCGETS:
        return copy_to_user(argument, &terminal, SIZE_WITHOUT_SPEEDS);
    case TCGETS2:
        return copy_to_user(argument, &terminal, sizeof terminal);
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
        return change_settings(argument, SIZE_WITHOUT_SPEEDS, request == TCSETSF);
    case TCSETS2:
    case TCSETSW2:
    case TCSETSF2:
        return change_settings(argument, sizeof terminal, request == TCSETSF2);
    case TCFLSH:
        if (argument == TCIFLUSH || argument == TCIOFLUSH)
            input_discard();
        return argument <= TCIOFLUSH ? 0 : -EINVAL;
    case TIOCGPGRP:
        return tell_foreground(argument);
    case TIOCSPGRP:
        return change_foreground(argument);
    case TIOCGWINSZ:
        return copy_to_user(argument, &window, sizeof window);
    case TIOCSWINSZ:
        return change_window(argument);
    default:
        return -ENOTTY;
    }
}
