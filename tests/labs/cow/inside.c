/*
 * Quire's fork() saves time by flushing the whole TLB once, which would hide a page_share() that
 * forgot to flush. In this lab's build it does not, and each entry must be flushed as it changes.
 */
#include "mm/page_table.h"

void __wrap_tlb_flush_later(const struct space *space)
{
}
