/* The screen, in the 80 by 25 text mode that the firmware leaves behind. */
#pragma once

#include "kernel/lib/base.h"

/*
 * The first call clears the screen. It understands line feed, carriage return, tab and backspace,
 * and the ANSI sequences that move the cursor, erase, and choose bold or reversed characters.
 */
void vga_write(const char *text, size_t size);
