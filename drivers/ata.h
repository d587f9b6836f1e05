/* ATA disks on the two legacy IDE channels. */
#pragma once

#include <stdbool.h>

/* Finds the disks and lists them as hda to hdd. Sleeps. */
void ata_init(void);

/* For the idle thread. False, and no wait, unless a disk has only just been given a command. */
bool ata_wait_for_answer(void);
