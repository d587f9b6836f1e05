/*
 * Fills and checks a square matrix, by rows or by columns. C stores it row after row, so the first
 * order finishes with each page before the next, and the second visits every page for each column.
 */
#include "user/lib/user.h"

HELP("fills and checks a square matrix, by rows or by columns", "matrix [rows|columns [SIDE]]");

enum { DEFAULT_SIDE = 128, MAX_SIDE = 8192 };

static uint64_t value_of(uint32_t row, uint32_t column)
{
    return (uint64_t)(row + 1) << 32 | column;
}

int main(int argc, char **argv)
{
    bool by_columns = argc > 1 && !strcmp(argv[1], "columns");
    if (argc > 3 || (argc > 1 && !by_columns && strcmp(argv[1], "rows") != 0))
        fail_with_usage();

    /* On the stack, which is not watched: a global would be one more page in every step. */
    uint32_t side = argc > 2 ? number_argument(argv[2], "SIDE", 1, MAX_SIDE) : DEFAULT_SIDE;
    size_t size = side * side * sizeof(uint64_t);
    volatile uint64_t(*matrix)[side] = allocate_pages(size);

    for (int checking = 0; checking <= 1; checking++) {
        for (uint32_t outer = 0; outer < side; outer++) {
            for (uint32_t inner = 0; inner < side; inner++) {
                uint32_t row = by_columns ? inner : outer, column = by_columns ? outer : inner;
                if (!checking)
                    matrix[row][column] = value_of(row, column);
                else if (matrix[row][column] != value_of(row, column))
                    fail(EXIT_FAILURE, "row %u, column %u is wrong", row, column);
            }
        }
    }
    printf("matrix: %u by %u in %u pages, by %s: ok\n", side, side, DIVIDE_UP(size, PAGE_SIZE),
           by_columns ? "columns" : "rows");
    return 0;
}
