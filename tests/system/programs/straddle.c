/* Reads words that lie across two pages of its BSS, so that one instruction needs both. */
#include <stdint.h>

enum { PAGE_SIZE = 4096, PAGES = 8 };

static _Alignas(PAGE_SIZE) char memory[PAGES][PAGE_SIZE];

int main(void)
{
    uint32_t sum = 0;
    for (int page = 1; page < PAGES; page += 2)
        __asm__ volatile("add -2(%1), %0" : "+r"(sum) : "r"(memory[page]) : "memory");
    return sum != 0;
}
