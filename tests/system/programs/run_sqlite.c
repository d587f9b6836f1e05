/*
 * run_sqlite SQL [FILE]: runs SQL on a database, which is in memory unless it is named.
 * It declares what it uses, so lint needs no SQLite.
 */
#include <stdio.h>

struct sqlite3;
int sqlite3_open(const char *path, struct sqlite3 **database);
int sqlite3_exec(struct sqlite3 *database, const char *sql,
                 int (*row)(void *, int, char **, char **), void *context, char **error);
int sqlite3_close(struct sqlite3 *database);

static int print_row(void *context, int count, char **values, char **names)
{
    for (int i = 0; i < count; i++)
        printf("%s%c", values[i] ? values[i] : "NULL", i + 1 < count ? '|' : '\n');
    return 0;
}

int main(int count, char **arguments)
{
    struct sqlite3 *database;
    char *error;
    if (count < 2 || sqlite3_open(count > 2 ? arguments[2] : ":memory:", &database) != 0)
        return 2;
    if (sqlite3_exec(database, arguments[1], print_row, NULL, &error) != 0) {
        fprintf(stderr, "%s\n", error);
        return 1;
    }
    return sqlite3_close(database);
}
