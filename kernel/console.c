/*
 * The console's output, and the end of a run. Under the launcher everything travels as messages
 * (kernel/link.h). Otherwise it is plain text, on both the screen and the serial port.
 */
#include "kernel/console.h"
#include "drivers/keyboard.h"
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "kernel/counters.h"
#include "kernel/cpu/x86.h"
#include "kernel/input.h"
#include "kernel/link.h"
#include "kernel/options.h"
#include "kernel/terminal.h"

enum { LOG_LINE_SIZE = 1536 };

void console_init(void)
{
    serial_init();
}

void console_start_input(void)
{
    serial_start_input(options.link ? link_receive : input_type);
    if (!options.link)
        keyboard_start_input(input_type);
}

static void show(const char *text, size_t size)
{
    vga_write(text, size);
    serial_write(text, size);
}

static void show_lines(const char *text, size_t size)
{
    size_t start = 0;
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '\n') {
            show(text + start, i - start);
            show("\r", 1);
            start = i;
        }
    }
    show(text + start, size - start);
}

static void output(enum link_kind kind, const void *from, size_t size)
{
    if (options.link)
        link_send(kind, from, size);
    else if (kind == LINK_LOG || terminal_returns_carriage())
        show_lines(from, size);
    else
        show(from, size);
}

void console_write(enum console_stream stream, const void *from, size_t size)
{
    output(stream == CONSOLE_OUTPUT ? LINK_OUTPUT : LINK_ERRORS, from, size);
}

void log(const char *format, ...)
{
    static char buffer[LOG_LINE_SIZE]; /* Not on the stack, which may be nearly full in a panic. */
    struct text line = TEXT_IN(buffer);
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&line, format, arguments);
    va_end(arguments);

    size_t length = MIN(line.length, sizeof buffer - 1);
    buffer[length] = '\n';
    output(LINK_LOG, buffer, length + 1);
}

/* A real PC would need an ACPI interpreter to find these ports. It just halts. */
static void cut_power(void)
{
    enum { PORT_QEMU_POWER = 0x604, PORT_BOCHS_SHUTDOWN = 0x8900, ACPI_SLEEP = 0x2000 };
    serial_drain();
    port_write16(PORT_QEMU_POWER, ACPI_SLEEP);
    for (const char *letter = "Shutdown"; *letter; letter++)
        port_write8(PORT_BOCHS_SHUTDOWN, *letter);
}

void power_off(int status)
{
    if (options.link) {
        counters_send();
        link_send_number(LINK_EXIT, "", status);
    }
    /* With no launcher to keep the kernel's complaint, leave it on the screen. */
    bool failed = status == STATUS_USAGE || (status >= STATUS_PANIC && status <= STATUS_NOT_FOUND);
    if (options.link || !failed)
        cut_power();
    else
        log("halted with status %d", status);
    halt_forever();
}
