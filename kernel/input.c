/* The console's input: a queue that interrupt handlers fill, and line editing for people. */
#include "kernel/input.h"
#include "kernel/console.h"
#include "kernel/lib/errno.h"
#include "kernel/link.h"
#include "kernel/options.h"
#include "kernel/proc/wait.h"
#include "kernel/terminal.h"

enum { QUEUE_SIZE = 2048, END_MARK = 0x100, MS_PER_VTIME = 100 };

/*
 * A ring of bytes and end marks. The three counts only grow: entries before `taken` have been
 * read, those before `ready` may be, and those before `added` are the line being edited.
 */
static uint16_t queue[QUEUE_SIZE];
static uint32_t taken, ready, added;
static bool closed;
static struct wait_queue readers = WAIT_QUEUE_EMPTY(readers);

static uint32_t room(void)
{
    return QUEUE_SIZE - (added - taken);
}

static void deliver(uint16_t entry)
{
    if (room())
        queue[added++ % QUEUE_SIZE] = entry;
    ready = added;
    wake_all(&readers);
}

void input_add(uint8_t byte)
{
    deliver(byte);
}

void input_add_end(void)
{
    deliver(END_MARK);
}

void input_close(void)
{
    closed = true;
    wake_all(&readers);
}

void input_discard(void)
{
    if (terminal_has_typist())
        taken = ready = added;
}

void input_settings_changed(void)
{
    if (!(terminal.local & ICANON))
        ready = added;
    wake_all(&readers);
}

/* A key that the settings give as 0 is turned off. */
static bool is_key(uint16_t entry, unsigned key)
{
    return entry && entry == terminal.characters[key];
}

static bool is_unprintable(uint8_t character)
{
    return character < ' ' && character != '\n' && character != '\t';
}

static void echo(const void *text, size_t size)
{
    if (terminal.local & ECHO)
        console_write(CONSOLE_OUTPUT, text, size);
}

static void echo_character(uint8_t character)
{
    if (is_unprintable(character))
        echo((char[]){'^', (char)(character + '@')}, 2);
    else
        echo(&character, 1);
}

static void erase(uint32_t count)
{
    for (; count && added != ready; count--) {
        echo("\b \b", 3);
        if (is_unprintable(queue[--added % QUEUE_SIZE]))
            echo("\b \b", 3);
    }
}

static void edit_line(uint8_t character)
{
    if (character == '\n') {
        echo("\n", 1);
        deliver('\n');
    } else if (character == '\b' || is_key(character, VERASE)) {
        erase(1);
    } else if (is_key(character, VKILL)) {
        erase(QUEUE_SIZE);
    } else if (is_key(character, VEOF)) {
        deliver(END_MARK);
    } else if (room() > 1) { /* The last place is kept for the newline. */
        queue[added++ % QUEUE_SIZE] = character;
        echo_character(character);
    }
}

void input_type(uint8_t character)
{
    static uint8_t previous;
    bool ends_crlf = previous == '\r' && character == '\n';
    previous = character;
    if (terminal.input & ICRNL && ends_crlf)
        return;
    if (terminal.input & ICRNL && character == '\r')
        character = '\n';

    if (terminal.local & ISIG && is_key(character, VINTR)) {
        echo("^C\n", 3);
        added = ready;
        terminal_interrupt();
    } else if (terminal.local & ICANON) {
        edit_line(character);
    } else {
        echo_character(character);
        deliver(character);
    }
}

/* The launcher sends nothing until it is asked, and never more than the queue has room for. */
static void ask_for_input(void)
{
    static uint32_t asked;
    uint32_t more = taken + QUEUE_SIZE - asked;
    if (options.link && !closed && more >= QUEUE_SIZE / 2) {
        link_send_number(LINK_WANT_INPUT, "", more);
        asked += more;
    }
}

bool console_has_input(void)
{
    ask_for_input();
    return taken != ready || closed;
}

/* Keys may have been typed ahead under other settings. They mean what the present ones say. */
static uint16_t next_entry(void)
{
    uint16_t entry = queue[taken % QUEUE_SIZE];
    if (!terminal_has_typist())
        return entry;
    if (entry == '\r' && terminal.input & ICRNL)
        return '\n';
    if (entry == END_MARK || is_key(entry, VEOF))
        return terminal.local & ICANON ? END_MARK : terminal.characters[VEOF];
    return entry;
}

/*
 * Without ICANON a read waits for VMIN bytes. VTIME limits the wait for each byte after the first,
 * or, if VMIN is 0, for the first.
 */
static int wait_for_input(size_t size)
{
    for (;;) {
        uint32_t least = terminal.local & ICANON ? 1 : MIN(terminal.characters[VMIN], size);
        uint32_t patience = terminal.local & ICANON ? 0 : terminal.characters[VTIME] * MS_PER_VTIME;
        ask_for_input();
        uint32_t waiting = ready - taken;
        if (closed || waiting >= MAX(least, 1) || (!least && !patience))
            return 0;
        bool is_timed = patience && (waiting || !least);
        if (is_timed ? sleep_at_most(&readers, patience) : sleep_interruptibly(&readers))
            return -ERESTART;
        if (is_timed && ready - taken == waiting)
            return 0;
    }
}

long console_read(void *to, size_t size)
{
    if (size && wait_for_input(size))
        return -ERESTART;

    bool is_by_line = terminal.local & ICANON && (options.tty || !options.link);
    uint8_t *bytes = to;
    size_t count = 0;
    while (count < size && taken != ready) {
        uint16_t entry = next_entry();
        if (entry == END_MARK) {
            taken += count == 0; /* Otherwise it is left for the next read. */
            break;
        }
        bytes[count++] = entry;
        taken++;
        if (entry == '\n' && is_by_line)
            break;
    }
    return (long)count;
}
