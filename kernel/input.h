/* Input that has arrived, and waits for console_read(). None of these sleeps. */
#pragma once

#include "kernel/lib/base.h"

/* From a person at the keyboard or a terminal: echoed and edited as kernel/terminal.h says. */
void input_type(uint8_t character);

/* From the launcher: delivered exactly as it is. */
void input_add(uint8_t byte);

/* Makes one read return 0, as Ctrl-D does; or every read, once the queue is empty. */
void input_add_end(void);
void input_close(void);

/* Forgets what has been typed and not yet read. Piped input is never discarded. */
void input_discard(void);

/* Lets readers see the terminal's new settings. */
void input_settings_changed(void);
