/* The keyboard: puts the terminal in raw mode, and reads keys, some of which are several bytes. */
#include "kernel/terminal.h"
#include "user/bin/sh/editor.h"

enum { TCGETS = 0x5401, TCSETS = 0x5402, POLLIN = 1 };
enum { BELL = 0x07, ESCAPE = 0x1B };

/* The bytes of one key come together. After this long, the next byte is another key. */
enum { PATIENCE_MS = 200 };

/* What next_byte() gives in place of a byte. */
enum { NOTHING = -1, INTERRUPTED = -2, ENDED = -3 };

static const uint8_t control_keys[] = {
    ['\n'] = KEY_ENTER,
    ['\t'] = KEY_COMPLETE,
    ['\b'] = KEY_BACKSPACE,
    [DELETE] = KEY_BACKSPACE,
    [CONTROL('A')] = KEY_HOME,
    [CONTROL('B')] = KEY_LEFT,
    [CONTROL('D')] = KEY_DELETE_OR_LEAVE,
    [CONTROL('E')] = KEY_END,
    [CONTROL('F')] = KEY_RIGHT,
    [CONTROL('K')] = KEY_ERASE_TO_END,
    [CONTROL('L')] = KEY_CLEAR_SCREEN,
    [CONTROL('N')] = KEY_DOWN,
    [CONTROL('P')] = KEY_UP,
    [CONTROL('U')] = KEY_ERASE_TO_START,
    [CONTROL('W')] = KEY_ERASE_WORD,
};

/* What follows ESCAPE. Terminals differ, so most keys have several spellings. */
static const struct {
    enum key key;
    const char *spellings[4];
} sequences[] = {
    {KEY_UP, {"[A", "OA"}},
    {KEY_DOWN, {"[B", "OB"}},
    {KEY_RIGHT, {"[C", "OC"}},
    {KEY_LEFT, {"[D", "OD"}},
    {KEY_HOME, {"[H", "OH", "[1~", "[7~"}},
    {KEY_END, {"[F", "OF", "[4~", "[8~"}},
    {KEY_DELETE, {"[3~"}},
    {KEY_WORD_RIGHT, {"[1;5C", "[1;3C", "f"}},
    {KEY_WORD_LEFT, {"[1;5D", "[1;3D", "b"}},
    {KEY_ERASE_WORD, {"\177"}},
};

static struct terminal_settings usual;
static volatile bool interrupted;
static int put_back = NOTHING;

static void on_interrupt(int signal, struct signal_info *info, struct signal_context *context)
{
    interrupted = true;
}

void keys_catch_interrupts(void)
{
    on_signal(SIGINT, on_interrupt);
}

bool keys_begin(void)
{
    struct terminal_settings settings;
    if (!is_terminal(STDOUT) || syscall(SYS_IOCTL, STDIN, TCGETS, &settings))
        return false;
    /* Other settings are those of a pipe, or were left behind by a program that was killed. */
    if (settings.local & ECHO && settings.local & ICANON)
        usual = settings;
    if (!(usual.local & ECHO))
        return false;

    settings = usual;
    settings.input |= ICRNL;
    settings.local &= ~(ICANON | ECHO);
    settings.characters[VMIN] = 1;
    settings.characters[VTIME] = 0;
    interrupted = false;
    return syscall(SYS_IOCTL, STDIN, TCSETS, &settings) == 0;
}

void keys_end(void)
{
    syscall(SYS_IOCTL, STDIN, TCSETS, &usual);
}

/* One at a time, so that what follows the line is left for the programs that it starts. */
static int next_byte(void)
{
    int earlier = put_back;
    put_back = NOTHING;
    if (earlier != NOTHING)
        return earlier;
    while (!interrupted) {
        uint8_t byte;
        long count = read(STDIN, &byte, 1);
        if (count != -EINTR)
            return count == 1 ? byte : ENDED;
    }
    return INTERRUPTED;
}

static bool more_comes_soon(void)
{
    struct {
        int descriptor;
        short wanted, happened;
    } request = {STDIN, POLLIN, 0};
    return syscall(SYS_POLL, &request, 1, PATIENCE_MS) > 0;
}

/* Takes the next byte only if it lies in this range. */
static bool accept(int lowest, int highest, struct text *taken)
{
    int byte = next_byte();
    if (byte < lowest || byte > highest) {
        put_back = byte;
        return false;
    }
    text_print(taken, "%c", byte);
    return true;
}

/* A terminal's answer to a question. It ends with BELL, or with a sequence of its own. */
static void skip_string(struct text *sequence)
{
    while (more_comes_soon() && accept(' ', UINT8_MAX, sequence))
        continue;
    if (put_back == BELL)
        put_back = NOTHING;
}

/* Reads to the end of a sequence, known or not, by the grammar of ECMA-48. */
static void read_sequence(struct text *sequence)
{
    /* The Escape key alone must not swallow the next one. But a slow line may part it from '['. */
    if (!(more_comes_soon() ? accept(' ', DELETE, sequence) : accept('[', '[', sequence)))
        return;
    char kind = sequence->buffer[0];
    if (kind == '[' || kind == 'O') {
        accept('[', '[', sequence); /* Linux's console doubles it for its function keys. */
        while (accept(' ', '?', sequence))
            continue;
        accept('@', '~', sequence);
    } else if (strchr("]PX^_", kind)) {
        skip_string(sequence);
    } else if (strchr("()*+#%N", kind) && more_comes_soon()) {
        accept(' ', '~', sequence);
    }
}

static enum key read_escaped_key(void)
{
    char buffer[8] = "";
    read_sequence(&TEXT_IN(buffer));
    for (size_t i = 0; i < COUNT_OF(sequences); i++)
        for (size_t j = 0; j < COUNT_OF(sequences[i].spellings); j++)
            if (sequences[i].spellings[j] && strcmp(buffer, sequences[i].spellings[j]) == 0)
                return sequences[i].key;
    return KEY_UNKNOWN;
}

/* In UTF-8 the first byte's leading ones say how many bytes there are. */
static enum key read_character(uint8_t first, struct text *character)
{
    if (is_continuation(first) || first >= 0xF8)
        return KEY_UNKNOWN;
    size_t size = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : first >= 0xC0 ? 2 : 1;
    text_print(character, "%c", first);
    while (character->length < size)
        if (!accept(0x80, 0xBF, character))
            return KEY_UNKNOWN;
    return KEY_CHARACTER;
}

enum key read_key(char character[LONGEST_CHARACTER + 1])
{
    flush();
    int byte = next_byte();
    if (byte < 0)
        return byte == INTERRUPTED ? KEY_INTERRUPT : KEY_NO_MORE;
    if (byte == ESCAPE)
        return read_escaped_key();
    if (is_control(byte))
        return control_keys[byte];
    return read_character(byte, &(struct text){character, LONGEST_CHARACTER + 1, 0});
}
