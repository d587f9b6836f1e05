/* The check of the whole kernel on the student's allocators. The others are in early.c. */
#include "tests/labs/rig/cases.h"

/* Every page takes a frame from the buddy allocator, and every mapping an object from a slab. */
CHECK(whole_kernel, "whole-kernel")
{
    enum { PAGES = 600 };
    page_t *pages = new_pages(PAGES);
    fill(pages, PAGES, 1);
    if (fork() == 0) {
        fill(pages, PAGES, 2);
        verify(pages, PAGES, 2, "in the child");
        exit(0);
    }
    EXPECT(child_status() == 0, "the child failed");
    verify(pages, PAGES, 1, "in the parent");
}
