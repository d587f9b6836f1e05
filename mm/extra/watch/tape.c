/* Stores the tape in pages of kernel memory, found through a two-level table like the MMU's own. */
#include "mm/extra/watch/tape.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/frame.h"
#include "mm/shortage.h"

enum { WORDS_PER_PAGE = PAGE_SIZE / sizeof(uint32_t) };

/* An array of words, all 0 at first, that takes memory only where it is used. */
struct sparse_array {
    uint32_t **pages;
    uint32_t page_count;
};

static struct sparse_array pages, next_uses;
uint32_t tape_length;

static uint32_t *word_at(const struct sparse_array *array, uint32_t index)
{
    return &array->pages[index / WORDS_PER_PAGE][index % WORDS_PER_PAGE];
}

/* Makes sure that a word exists, in an array of at most `page_count` pages. */
static bool provide(struct sparse_array *array, uint32_t index, uint32_t page_count)
{
    uint32_t page = index / WORDS_PER_PAGE;
    if (!array->pages) {
        array->pages = kernel_memory_alloc(page_count * sizeof(uint32_t *));
        if (!array->pages)
            return false;
        array->page_count = page_count;
    }
    if (page >= array->page_count)
        return false;
    if (!array->pages[page] && reclaim_for_kernel(1))
        array->pages[page] = kernel_memory_alloc(PAGE_SIZE);
    return array->pages[page] != NULL;
}

static void clear(struct sparse_array *array)
{
    for (uint32_t i = 0; i < array->page_count; i++)
        if (array->pages[i])
            kernel_memory_free(array->pages[i]);
    if (array->pages)
        kernel_memory_free(array->pages);
    *array = (struct sparse_array){0};
}

void tape_erase(void)
{
    clear(&pages);
    clear(&next_uses);
    tape_length = 0;
}

uint32_t tape_pages(void)
{
    return 2 * DIVIDE_UP(tape_length, WORDS_PER_PAGE);
}

bool tape_append(uint32_t page)
{
    uint32_t most = frame_count / 4; /* For each of the two arrays. */
    if (!provide(&pages, tape_length, most) || !provide(&next_uses, tape_length, most))
        return false;
    *word_at(&pages, tape_length++) = page;
    return true;
}

/* One pass from the end, remembering where each page was last seen. */
bool tape_link(void)
{
    struct sparse_array seen = {0};
    uint32_t reference = tape_length;
    for (; reference && provide(&seen, tape_page(reference), WORDS_PER_PAGE); reference--) {
        uint32_t *later = word_at(&seen, tape_page(reference));
        *word_at(&next_uses, reference - 1) = *later ? *later : NEXT_USE_NEVER;
        *later = reference;
        yield_now_and_then();
    }
    clear(&seen);
    return reference == 0;
}

uint32_t tape_page(uint32_t reference)
{
    return *word_at(&pages, reference - 1);
}

uint32_t tape_next_use(uint32_t reference)
{
    return *word_at(&next_uses, reference - 1);
}
