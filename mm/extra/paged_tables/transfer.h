/* Moving page tables to and from swap. One moves at a time. */
#pragma once

#include "mm/extra/paged_tables/paged_tables.h"

/* A table's pages may be on standby only if the need is urgent. */
enum urgency { AT_LEISURE, URGENT };

/* A page through which a table is written or examined. NULL unless tables are being paged. */
extern pte_t *table_buffer;

/* Whoever has the turn knows that no table comes or goes, so a space with one on disk stays. */
void take_turn(void);
void end_turn(void);

/* Finds a space again after a sleep. NULL if it has gone. */
struct space *space_with_key(uint32_t key);

bool table_may_go(const struct space *space, vaddr_t address, enum urgency urgency);

/* 0 if it went, -EAGAIN if something changed first, or another error. The space may go meanwhile.
 */
int table_write(struct space *space, vaddr_t address, enum urgency urgency);

/* With the turn: reads a table, and says whether it is sound. */
bool table_read(uint32_t slot, pte_t *table);

/* recount.c. After a table is lost, nothing says which slots it named. */
extern bool recount_is_owed;
bool recount_start(void);
void recount_stop(void);
void recount_slots(void); /* Sleeps. */

/* pager.c */
void wake_pager(void);
void make_room_for_a_table(void); /* If tables are crowding RAM, sends one away. Sleeps. */
