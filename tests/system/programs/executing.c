/* executing CASE: where code may run. On a host with execute protection it prints the same. */
#include "mapping_checks.h"

enum { RETURN = 0xC3, READ_EXECUTE = PROT_READ | PROT_EXEC };

static enum outcome running(char *code)
{
    handle(SIGSEGV, leave_access);
    caught.si_signo = 0;
    __asm__ volatile("" : : "r"(code) : "memory"); /* Or the compiler leaves the code unwritten. */
    if (!sigsetjmp(escape, true))
        ((void (*)(void))code)();
    signal(SIGSEGV, SIG_DFL);
    if (!caught.si_signo)
        return ALLOWED;
    return caught.si_addr == code ? caught.si_signo * 100 + caught.si_code : WRONG_ADDRESS;
}

static char *page_of_code(int flags)
{
    char *code = map(1, READ_WRITE, flags, -1);
    *code = (char)RETURN;
    return code;
}

static void segments(void)
{
    static char in_data[] = {(char)RETURN}, in_bss[2 * PAGE];
    static const char in_constants[] = {(char)RETURN};
    char on_stack[] = {(char)RETURN}, *on_heap = malloc(1);
    in_bss[PAGE] = *on_heap = (char)RETURN;
    printf("data %d, BSS %d, constants %d, heap %d, stack %d\n", running(in_data),
           running(in_bss + PAGE), running((char *)in_constants), running(on_heap),
           running(on_stack));
    free(on_heap);
}

static void protecting(void)
{
    for (int i = 0; i < 2; i++) {
        char *code = page_of_code(i ? SHARED : PRIVATE);
        EQUAL(running(code), FORBIDDEN);
        WORKS(mprotect(code, PAGE, READ_EXECUTE));
        EQUAL(running(code), ALLOWED);
        WORKS(mprotect(code, PAGE, PROT_READ));
        EQUAL(running(code), FORBIDDEN);
        EQUAL(READING(code), ALLOWED);
    }
    EQUAL(running(map_private(1)), FORBIDDEN);
}

static void forking_and_swapping(void)
{
    char *data = page_of_code(PRIVATE), *code = page_of_code(PRIVATE);
    WORKS(mprotect(code, PAGE, READ_WRITE | PROT_EXEC));
    EQUAL(IN_CHILD(EQUAL(running(data), FORBIDDEN), EQUAL(running(code), ALLOWED), data[1] = 1,
                   code[1] = 1, EQUAL(running(data), FORBIDDEN), EQUAL(running(code), ALLOWED)),
          0);
    for (int reads_first = 0; reads_first < 2; reads_first++) {
        madvise(data, PAGE, MADV_PAGEOUT);
        madvise(code, PAGE, MADV_PAGEOUT);
        CHECK(!reads_first || *data == *code);
        EQUAL(running(data), FORBIDDEN);
        EQUAL(running(code), ALLOWED);
    }
    madvise(data, PAGE, MADV_PAGEOUT);
    WORKS(mprotect(data, PAGE, READ_EXECUTE));
    EQUAL(running(data), ALLOWED);
    char *moved = mremap(data, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, map_private(1));
    EQUAL(running(moved), ALLOWED);
}

static void huge_page(void)
{
    char *code = page_of_code(PRIVATE | MAP_HUGETLB);
    EQUAL(running(code), FORBIDDEN);
    WORKS(mprotect(code, 2 * MIB, READ_EXECUTE));
    EQUAL(running(code), ALLOWED);
}

static void crash(void)
{
    ((void (*)(void))page_of_code(PRIVATE))();
}

int main(int argc, char **argv)
{
    static const struct test_case as_on_linux[] = {
        CASE(segments), CASE(protecting), CASE(forking_and_swapping), {0}};
    static const struct test_case others[] = {CASE(huge_page), CASE(crash), {0}};
    bool is_other = strcmp(argv[1], "huge_page") == 0 || strcmp(argv[1], "crash") == 0;
    return run_cases(is_other ? others : as_on_linux, argv[1]);
}
