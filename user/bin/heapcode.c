/* heapcode: puts a few bytes of machine code on its heap and calls them, as an attacker would. */
#include "user/lib/user.h"

HELP("runs code from its heap, if the MMU lets it", "heapcode [ask]");

enum { SYS_BRK = 45 };

static const uint8_t code[] = {0xB8, 42, 0, 0, 0, 0xC3}; /* mov eax, 42; ret */

int main(int argc, char **argv)
{
    bool asks = argc == 2 && strcmp(argv[1], "ask") == 0;
    if (argc > 1 && !asks)
        fail_with_usage();
    char *heap = (char *)syscall(SYS_BRK, 0); /* Where it ends, which is also where it begins. */
    syscall(SYS_BRK, heap + PAGE_SIZE);
    memcpy(heap, code, sizeof code);
    if (asks) /* As a compiler that makes code while it runs has to. */
        mprotect(heap, PAGE_SIZE, PROT_READ | PROT_EXEC);
    printf("calling %p, on the heap\n", heap);
    flush();
    printf("it returned %d\n", ((int (*)(void))heap)());
    return 0;
}
