/* Whole-page operations, in page_ops.asm. */
#pragma once

void page_zero(void *page);
void page_copy(void *to, const void *from);
