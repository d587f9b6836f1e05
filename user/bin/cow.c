/*
 * cow: shows copy-on-write. After fork() a child shares every frame of its parent's. Reading
 * leaves them shared, and the first write to a page gives the writer a copy of that page alone.
 */
#include "user/lib/user.h"

HELP("forks, and counts the pages that copy-on-write copies", "cow");

enum { PAGES = 32, PAGES_WRITTEN = 8, PARENTS_MARK = 1, CHILDS_MARK = 2 };

struct page {
    uint32_t mark;
    char unused[PAGE_SIZE - sizeof(uint32_t)];
};

static volatile struct page *pages;

static void write_pages(uint32_t count, uint32_t mark)
{
    for (uint32_t i = 0; i < count; i++)
        pages[i].mark = mark;
}

static void check_pages(uint32_t count, uint32_t mark)
{
    for (uint32_t i = 0; i < count; i++)
        if (pages[i].mark != mark)
            fail(EXIT_FAILURE, "page %u holds %u, and not %u", i, pages[i].mark, mark);
}

static void step(const char *what, void (*action)(uint32_t, uint32_t), uint32_t count,
                 uint32_t mark)
{
    kernel_counter("faults_cow"); /* Its own first use of the stack may be such a fault. */
    uint32_t before = kernel_counter("faults_cow");
    action(count, mark);
    printf("%-18s%6u%8u\n", what, count, kernel_counter("faults_cow") - before);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        fail_with_usage();
    pages = allocate_pages(PAGES * PAGE_SIZE);
    printf("%-18s%6s%8s\n", "", "pages", "copies");
    step("the parent writes", write_pages, PAGES, PARENTS_MARK);

    int child = fork(), status;
    if (child < 0)
        fail(EXIT_FAILURE, "cannot fork: %s", error_text(child));
    if (!child) {
        step("its child reads", check_pages, PAGES, PARENTS_MARK);
        step("the child writes", write_pages, PAGES_WRITTEN, CHILDS_MARK);
        step("and writes again", write_pages, PAGES_WRITTEN, CHILDS_MARK);
        return 0;
    }
    if (waitpid(child, &status, 0) != child || status)
        fail(EXIT_FAILURE, "the child failed");
    step("the parent reads", check_pages, PAGES, PARENTS_MARK);
    printf("The parent's pages are as it left them.\n");
    return 0;
}
