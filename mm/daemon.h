/* The paging daemon: a kernel thread that keeps frames ready, so that faults need not wait. */
#pragma once

void daemon_start(void);

/* Has the whole modified list written, however many frames are available. */
void daemon_request_writes(void);

/* The same, and sleeps until it is done. */
void daemon_flush(void);
