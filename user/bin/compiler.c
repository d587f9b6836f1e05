/*
 * compiler [LINES]: the textbook's case for segments. A toy compiler builds five tables whose sizes
 * nobody knows in advance. Each is a segment, so each grows by itself, and the tables refer to one
 * another by offsets that stay right however often the segments move.
 */
#include "user/lib/segment.h"

HELP("grows a toy compiler's five tables, each in a segment", "compiler [LINES]");

enum { SOURCE, SYMBOLS, CONSTANTS, TREE, CODE, TABLE_COUNT };
enum { FIRST_SIZE = 256, DEFAULT_LINES = 5000, MOST_LINES = 200000 };

static struct table {
    const char *name;
    int selector;
    uint32_t used, growths, moves;
} tables[] = {{.name = "source text"},
              {.name = "symbols"},
              {.name = "constants"},
              {.name = "parse tree"},
              {.name = "code"}};

/* "variable = operand + constant", where each is the offset of an entry in another table. */
struct node {
    uint32_t variable, operand, constant;
};

static void grow(struct table *table)
{
    void *base = segment_base(table->selector);
    int error = segment_resize(table->selector, 2 * segment_size(table->selector));
    if (error)
        fail(EXIT_FAILURE, "cannot grow the %s: %s", table->name, error_text(error));
    table->growths++;
    table->moves += segment_base(table->selector) != base;
}

static uint32_t append(int which, const void *entry, uint32_t size)
{
    struct table *table = &tables[which];
    while (table->used + size > segment_size(table->selector))
        grow(table);
    far_copy_to(FAR(table->selector, table->used), entry, size);
    table->used += size;
    return table->used - size;
}

static struct far entry_in(int which, uint32_t offset)
{
    return FAR(tables[which].selector, offset);
}

/* Line n adds n to the latest variable, and every fourth line declares a new one. */
static void compile_line(uint32_t line)
{
    static uint32_t latest;
    const uint32_t zero = 0;
    struct node node = {.variable = latest, .operand = latest};
    if (line % 4 == 1)
        node.variable = latest = append(SYMBOLS, &zero, sizeof zero);
    node.constant = append(CONSTANTS, &line, sizeof line);
    uint32_t instruction = append(TREE, &node, sizeof node);
    append(CODE, &instruction, sizeof instruction);

    char text[48];
    text_print(&TEXT_IN(text), "v%u = v%u + %u;\n", node.variable / 4, node.operand / 4, line);
    append(SOURCE, text, strlen(text));
}

static void run_program(uint32_t lines)
{
    uint32_t value = 0;
    far_write(entry_in(SYMBOLS, 0), 0);
    for (uint32_t at = 0; at < tables[CODE].used; at += sizeof(uint32_t)) {
        struct node node;
        far_copy_from(&node, entry_in(TREE, far_read(entry_in(CODE, at))), sizeof node);
        value = far_read(entry_in(SYMBOLS, node.operand)) +
                far_read(entry_in(CONSTANTS, node.constant));
        far_write(entry_in(SYMBOLS, node.variable), value);
    }
    if (value != (uint32_t)((uint64_t)lines * (lines + 1) / 2))
        fail(EXIT_FAILURE, "the compiled program gave the wrong sum, %u", value);
    printf("The compiled program adds 1 to %u and gets %u, which is right in 32 bits.\n", lines,
           value);
}

int main(int argc, char **argv)
{
    uint32_t lines = argc > 1 ? number_argument(argv[1], "LINES", 1, MOST_LINES) : DEFAULT_LINES;
    for (struct table *table = tables; table < tables + TABLE_COUNT; table++) {
        table->selector = segment_create(FIRST_SIZE, 0);
        if (table->selector < 0)
            fail(EXIT_FAILURE, "cannot create a segment: %s", error_text(table->selector));
    }
    for (uint32_t line = 1; line <= lines; line++)
        compile_line(line);

    printf("table        selector    bytes  growths  moves\n");
    for (struct table *table = tables; table < tables + TABLE_COUNT; table++)
        printf("%-12s   0x%04x %8u %8u %6u\n", table->name, table->selector, table->used,
               table->growths, table->moves);
    printf("\nGrowth has left holes in the linear address space:\n");
    segments_print();
    run_program(lines);

    long moved = segments_compact();
    if (moved < 0)
        fail(EXIT_FAILURE, "cannot compact: %s", error_text(moved));
    printf("\nCompaction gives %d pages new addresses, and changes no far pointer:\n", (int)moved);
    segments_print();
    run_program(lines);
    return 0;
}
