/* Finding the swap area: a partition, a file or a RAM disk. */
#pragma once

/* Sets up what the option `swap` asks for, or says why it cannot. Sleeps. */
void swapon(void);
