/* Messages to and from the launcher. */
#include "kernel/link.h"
#include "drivers/serial.h"
#include "kernel/first_program.h"
#include "kernel/input.h"
#include "kernel/lib/string.h"
#include "kernel/terminal.h"

/* Whatever comes before this on the port is plain text. The digit is the protocol's version. */
static const char greeting[] = "\0QUIRELINK1";

/* The launcher sends one of these, or else a size followed by that many bytes of input. */
enum { RECEIVE_CLOSE = 0, RECEIVE_STOP = 252, RECEIVE_WINDOW, RECEIVE_END_MARK, RECEIVE_INTERRUPT };

/* What follows RECEIVE_WINDOW. */
static struct {
    uint16_t rows, columns;
} window;
static uint8_t window_bytes_awaited;

void link_send(enum link_kind kind, const void *from, size_t size)
{
    static bool greeted;
    if (!greeted)
        serial_write(greeting, sizeof greeting);
    greeted = true;

    /* Copy first: should `from` be a bad pointer, the panic must not land inside a message. */
    static uint8_t message[2 + LINK_MAX_SIZE];
    for (size_t sent = 0, part; sent < size; sent += part) {
        part = MIN(size - sent, LINK_MAX_SIZE);
        message[0] = kind;
        message[1] = part;
        memcpy(message + 2, (const uint8_t *)from + sent, part);
        serial_write(message, 2 + part);
    }
}

uint8_t *link_pack_number(uint8_t *to, uint32_t number)
{
    enum { MORE = 0x80 };
    for (; number >= MORE; number >>= 7)
        *to++ = number | MORE;
    *to++ = number;
    return to;
}

void link_send_number(enum link_kind kind, const char *name, uint32_t number)
{
    enum { LONGEST_NAME = 64 };
    uint8_t body[LINK_NUMBER_SIZE + LONGEST_NAME];
    uint8_t *end = link_pack_number(body, number);
    size_t length = MIN(strlen(name), LONGEST_NAME);
    memcpy(end, name, length);
    link_send(kind, body, end + length - body);
}

static void receive_window_byte(uint8_t byte)
{
    ((uint8_t *)&window)[sizeof window - window_bytes_awaited] = byte;
    if (--window_bytes_awaited == 0)
        terminal_launcher_answered(window.rows, window.columns);
}

void link_receive(uint8_t byte)
{
    static uint8_t awaited;
    if (awaited) {
        awaited--;
        input_add(byte);
    } else if (window_bytes_awaited) {
        receive_window_byte(byte);
    } else if (byte == RECEIVE_WINDOW) {
        window_bytes_awaited = sizeof window;
    } else if (byte == RECEIVE_CLOSE) {
        input_close();
    } else if (byte == RECEIVE_END_MARK) {
        input_add_end();
    } else if (byte == RECEIVE_INTERRUPT) {
        terminal_interrupt();
    } else if (byte == RECEIVE_STOP) {
        stop_all_programs();
    } else {
        awaited = byte;
    }
}
