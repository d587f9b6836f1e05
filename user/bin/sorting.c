/*
 * Sorts records in place, and checks the result. Quicksort works on ever smaller ranges, which
 * soon fit in memory. Heapsort does as many comparisons, but jumps all over the array to the end.
 */
#include "user/lib/user.h"

HELP("sorts records in place, by quicksort or heapsort", "sorting [quick|heap [PAGES]]");

enum { DEFAULT_PAGES = 32, MAX_PAGES = 262144, RECORD_SIZE = 256 };

struct record {
    uint32_t key;
    char unused[RECORD_SIZE - sizeof(uint32_t)];
};

static void exchange(struct record *a, struct record *b)
{
    uint32_t key = a->key;
    a->key = b->key;
    b->key = key;
}

static void quicksort(struct record *records, int count)
{
    if (count < 2)
        return;
    uint32_t pivot = records[count / 2].key;
    int low = 0, high = count - 1;
    while (low <= high) {
        while (records[low].key < pivot)
            low++;
        while (records[high].key > pivot)
            high--;
        if (low <= high)
            exchange(&records[low++], &records[high--]);
    }
    quicksort(records, high + 1);
    quicksort(records + low, count - low);
}

static void sift_down(struct record *records, int parent, int count)
{
    for (int child = 2 * parent + 1; child < count; parent = child, child = 2 * parent + 1) {
        if (child + 1 < count && records[child + 1].key > records[child].key)
            child++;
        if (records[parent].key >= records[child].key)
            return;
        exchange(&records[parent], &records[child]);
    }
}

static void heapsort(struct record *records, int count)
{
    for (int parent = count / 2 - 1; parent >= 0; parent--)
        sift_down(records, parent, count);
    for (int last = count - 1; last > 0; last--) {
        exchange(&records[0], &records[last]);
        sift_down(records, 0, last);
    }
}

int main(int argc, char **argv)
{
    bool by_heap = argc > 1 && !strcmp(argv[1], "heap");
    if (argc > 3 || (argc > 1 && !by_heap && strcmp(argv[1], "quick") != 0))
        fail_with_usage();
    uint32_t pages = argc > 2 ? number_argument(argv[2], "PAGES", 1, MAX_PAGES) : DEFAULT_PAGES;
    int count = (int)(pages * (PAGE_SIZE / RECORD_SIZE));
    struct record *records = allocate_pages(pages * PAGE_SIZE);

    uint32_t random = 1, sum = 0;
    for (int i = 0; i < count; i++) {
        records[i].key = next_random(&random);
        sum += records[i].key;
    }
    (by_heap ? heapsort : quicksort)(records, count);

    for (int i = 0; i < count; i++) {
        if (i && records[i - 1].key > records[i].key)
            fail(EXIT_FAILURE, "record %d is out of order", i);
        sum -= records[i].key;
    }
    if (sum)
        fail(EXIT_FAILURE, "the keys have changed");
    printf("sorting: %d records in %u pages, by %ssort: ok\n", count, pages,
           by_heap ? "heap" : "quick");
    return 0;
}
