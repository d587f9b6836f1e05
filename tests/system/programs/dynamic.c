/*
 * dynamic PLUGIN: calls shared libraries while its data pushes their pages, and its own relocated
 * ones, out of memory. It opens and closes the plugin twice, and forks with it open.
 */
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGES = 300, PAGE_WORDS = 1024 };

static unsigned data[PAGES][PAGE_WORDS];

static void churn(const char *who, unsigned (*stir)(unsigned))
{
    unsigned sum = 0;
    for (unsigned page = 0; page < PAGES; page++)
        sum += data[page][page] += stir(page) + (unsigned)(1000 * sqrt(page) + cbrt(page + 0.5));
    printf("%s: %u\n", who, sum);
    fflush(stdout);
}

int main(int argc, char **argv)
{
    printf("%s\n", dlopen("libabsent.so", RTLD_NOW) ? "found" : dlerror());
    for (int round = 0; round < 2; round++) {
        void *plugin = dlopen(argv[1], round ? RTLD_NOW : RTLD_LAZY);
        if (!plugin)
            return puts(dlerror());
        unsigned (*stir)(unsigned) = (unsigned (*)(unsigned))dlsym(plugin, "stir");
        churn("parent", stir);
        if (round == 0 && fork() == 0) {
            churn("child", stir);
            exit(0);
        }
        wait(NULL);
        dlclose(plugin);
    }
    return 0;
}
