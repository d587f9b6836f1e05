/* The console as a terminal: its settings and its size, in the structures of Linux on i386. */
#pragma once

#include "kernel/lib/base.h"

enum { ICRNL = 0x100 };            /* Input: Enter gives a newline, not a carriage return. */
enum { OPOST = 0x1, ONLCR = 0x4 }; /* Output: with both, a newline also returns the carriage. */
enum { ISIG = 0x1, ICANON = 0x2, ECHO = 0x8 }; /* Ctrl-C works; lines are edited; keys are shown. */
enum { VINTR, VQUIT, VERASE, VKILL, VEOF, VTIME, VMIN }; /* Places in `characters`. */

#define CONTROL(letter) ((letter) - '@')
enum { DELETE = 0x7F };

/* struct termios2. Whatever is not named above is remembered, and changes nothing. */
struct terminal_settings {
    uint32_t input, output, control, local;
    uint8_t discipline, characters[19];
    uint32_t input_speed, output_speed;
};

extern struct terminal_settings terminal;

/*
 * Whether a person types the input. If not, the launcher is passing on a file or a pipe, in which
 * no byte has a special meaning.
 */
bool terminal_has_typist(void);

bool terminal_returns_carriage(void);

/* The process group that Ctrl-C interrupts. */
uint32_t terminal_foreground(void);
void terminal_interrupt(void);

/* The launcher's word on its own terminal. Both numbers are 0 if it has none to offer. */
void terminal_launcher_answered(uint16_t rows, uint16_t columns);

/* Does an ioctl() on the console. 0 or -errno. Sleeps. */
int terminal_control(uint32_t request, vaddr_t argument);
