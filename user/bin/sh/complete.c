/* Completion: the first word of a command is a built-in or a program, and any other is a path. */
#include "user/bin/sh/editor.h"
#include "user/lib/listing.h"

enum { LONGEST_NAME = 255, COLUMN_GAP = 2 };

/* The word that ends at the cursor. */
struct word {
    char path[LONGEST_PATH + LONGEST_NAME + 1]; /* Without its quotes. */
    char *name;                                 /* What follows its last slash. */
    char quote;                                 /* The one that is still open, or 0. */
    bool is_command;
};

/* The names that begin as the word's does. */
struct matches {
    size_t count, longest;
    char common[LONGEST_NAME + 1]; /* What they all begin with. */
    size_t column;                 /* While they are printed. */
};

typedef void visitor(const char *name, struct matches *matches);

/* Reads as parse.c does, but a quotation need not be closed. False if the word is too long. */
static bool find_word(const struct line *line, struct word *word)
{
    struct text path = {.buffer = word->path, .size = LONGEST_PATH};
    bool has_command = false, is_redirected = false;
    char quote = 0;
    text_clear(&path);
    for (const char *at = line->text, *end = at + line->cursor; at < end; at++) {
        if (!quote && strchr(WORD_ENDINGS, *at)) {
            has_command |= path.length && !is_redirected;
            has_command &= !strchr("|&;", *at) || (is_redirected && !path.length);
            is_redirected = strchr("<>", *at) || (is_redirected && !path.length);
            text_clear(&path);
        } else if (quote ? *at == quote : *at == '"' || *at == '\'') {
            quote = quote ? 0 : *at;
        } else {
            at += at + 1 < end && is_escape(at, quote);
            text_print(&path, "%c", *at);
        }
    }
    char *slash = strrchr(word->path, '/');
    word->name = slash ? slash + 1 : word->path;
    word->quote = quote;
    word->is_command = !has_command && !is_redirected && !slash;
    return path.length < path.size;
}

/* A name with a control character in it cannot be shown on the line. */
static bool is_match(const char *name, const char *start)
{
    for (const char *at = name; *at; at++)
        if (is_control(*at))
            return false;
    return strncmp(name, start, strlen(start)) == 0 && (name[0] != '.' || start[0] == '.');
}

static void visit_matches(const struct word *word, visitor *visit, struct matches *matches)
{
    for (const struct builtin *builtin = builtins; word->is_command && builtin->name; builtin++)
        if (is_match(builtin->name, word->name))
            visit(builtin->name, matches);

    char directory[LONGEST_PATH + 1];
    text_print(&TEXT_IN(directory), "%.*s.", (int)(word->name - word->path), word->path);
    struct listing listing;
    listing_read(word->is_command ? "/bin" : directory, &listing);
    for (size_t i = 0; i < listing.count; i++) {
        const char *name = listing.names[i];
        if (is_match(name, word->name) && !(word->is_command && find_builtin(name)))
            visit(name, matches);
    }
    listing_free(&listing);
}

static void count_match(const char *name, struct matches *matches)
{
    if (matches->count++ == 0)
        string_copy(matches->common, name, sizeof matches->common);
    size_t same = 0;
    while (name[same] && name[same] == matches->common[same])
        same++;
    while (same && is_continuation(name[same]))
        same--;
    matches->common[same] = '\0';
    matches->longest = MAX(matches->longest, strlen(name));
}

static void print_match(const char *name, struct matches *matches)
{
    size_t width = matches->longest + COLUMN_GAP;
    if (matches->column && matches->column + width >= display_columns()) {
        printf("\n");
        matches->column = 0;
    }
    printf("%-*s", (int)width, name);
    matches->column += width;
}

static bool find_matches(const struct line *line, struct word *word, struct matches *matches)
{
    *matches = (struct matches){0};
    if (find_word(line, word))
        visit_matches(word, count_match, matches);
    return matches->count > 0;
}

/* Spells a character so that the parser reads it back as itself. */
static void add_quoted(struct text *addition, char character, char quote)
{
    if (quote == '\'' && character == '\'')
        text_print(addition, "'\\''");
    else if (quote != '\'' && strchr(quote ? "\"\\$" : WORD_ENDINGS "\"'\\$#", character))
        text_print(addition, "\\%c", character);
    else
        text_print(addition, "%c", character);
}

static bool is_directory(const char *path)
{
    int descriptor = open(path, O_RDONLY | O_DIRECTORY);
    return descriptor >= 0 && close(descriptor) == 0;
}

void complete(const struct line *line, struct text *addition)
{
    struct word word;
    struct matches matches;
    if (!find_matches(line, &word, &matches))
        return;
    for (size_t i = strlen(word.name); i < strlen(matches.common); i++)
        add_quoted(addition, matches.common[i], word.quote);
    if (matches.count > 1)
        return;

    string_copy(word.name, matches.common, sizeof matches.common);
    if (!word.is_command && is_directory(word.path))
        text_print(addition, "/");
    else if (word.quote)
        text_print(addition, "%c ", word.quote);
    else
        text_print(addition, " ");
}

bool list_completions(const struct line *line)
{
    struct word word;
    struct matches matches;
    if (!find_matches(line, &word, &matches))
        return false;
    display_leave();
    printf("\n");
    visit_matches(&word, print_match, &matches);
    printf("\n");
    return true;
}
