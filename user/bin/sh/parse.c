/* Splits a line into tokens, and gathers them into pipelines. Nothing is run here. */
#include "user/bin/sh/shell.h"

static enum token mistake(const char *message)
{
    warn("%s", message);
    return MISTAKE;
}

/* Expands $?, $! or $$, and returns false if `at` is none of them. */
static bool expand(const char *at, struct text *word)
{
    if (at[0] != '$' || !at[1] || !strchr("?!$", at[1]))
        return false;
    text_print(word, "%d", at[1] == '?' ? last_status : at[1] == '!' ? last_background : getpid());
    return true;
}

bool is_escape(const char *at, char quote)
{
    return *at == '\\' && at[1] && (!quote || (quote == '"' && strchr("\"\\$", at[1])));
}

static enum token read_word(const char **cursor, struct text *word)
{
    const char *at = *cursor;
    char quote = 0;
    for (; *at && (quote || !strchr(WORD_ENDINGS, *at)); at++) {
        if (quote ? *at == quote : *at == '"' || *at == '\'')
            quote = quote ? 0 : *at;
        else if (is_escape(at, quote))
            text_print(word, "%c", *++at);
        else if (quote != '\'' && expand(at, word))
            at++;
        else
            text_print(word, "%c", *at);
    }
    *cursor = at;
    if (quote)
        return mistake("a quotation is not closed");
    if (word->length + 1 >= word->size)
        return mistake("the command is too long");
    word->buffer[word->length++] = '\0';
    return WORD;
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static enum token read_token(const char **cursor, struct text *word)
{
    static const struct {
        const char *text;
        enum token token;
    } operators[] = {{"&&", AND},       {"||", OR},      {"|", PIPE},
                     {"&", BACKGROUND}, {";", SEQUENCE}, {"\n", SEQUENCE}};

    while (**cursor && strchr(" \t\r", **cursor))
        ++*cursor;
    if (**cursor == '#')
        while (**cursor && **cursor != '\n')
            ++*cursor;
    if (!**cursor)
        return END;
    if (**cursor == '<' || **cursor == '>' || (is_digit(**cursor) && (*cursor)[1] == '>'))
        return REDIRECTION; /* The cursor stays on it, for parse_redirection(). */
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        size_t length = strlen(operators[i].text);
        if (strncmp(*cursor, operators[i].text, length) == 0) {
            *cursor += length;
            return operators[i].token;
        }
    }
    return read_word(cursor, word);
}

/* Reads <FILE, [N]>FILE, [N]>>FILE or [N]>&M. Returns REDIRECTION or MISTAKE. */
static enum token parse_redirection(const char **cursor, struct text *spelling,
                                    struct redirection *redirection)
{
    int descriptor = is_digit(**cursor) ? *(*cursor)++ - '0' : **cursor == '<' ? STDIN : STDOUT;
    bool reads = *(*cursor)++ == '<';
    bool appends = !reads && **cursor == '>', copies = !reads && **cursor == '&';
    *cursor += appends || copies;

    const char *word = spelling->buffer + spelling->length;
    enum token token = read_token(cursor, spelling);
    if (token == MISTAKE)
        return MISTAKE;
    if (descriptor > STDERR)
        return mistake("only descriptors 0, 1 and 2 can be redirected");
    if (copies && (token != WORD || strlen(word) != 1 || !strchr("012", *word)))
        return mistake("'>&' needs 0, 1 or 2, as in 2>&1");
    if (token != WORD)
        return mistake(reads ? "'<' needs the name of a file" : "'>' needs the name of a file");

    int flags = reads ? O_RDONLY : O_WRONLY | O_CREAT | (appends ? O_APPEND : O_TRUNC);
    *redirection = copies ? (struct redirection){descriptor, .original = *word - '0'}
                          : (struct redirection){descriptor, .path = word, .flags = flags};
    return REDIRECTION;
}

/* Adds one command to the pipeline, and returns the token that ended it. */
static enum token parse_command(const char **cursor, struct pipeline *pipeline)
{
    struct command *command = &pipeline->stages[pipeline->stage_count++];
    *command = (struct command){.words = &pipeline->words[pipeline->word_count]};
    for (;;) {
        char *word = pipeline->spelling.buffer + pipeline->spelling.length;
        enum token token = read_token(cursor, &pipeline->spelling);
        if (token == REDIRECTION) {
            if (command->redirection_count == MOST_REDIRECTIONS)
                return mistake("too many redirections");
            struct redirection *next = &command->redirections[command->redirection_count++];
            if (parse_redirection(cursor, &pipeline->spelling, next) == MISTAKE)
                return MISTAKE;
        } else if (token != WORD) {
            pipeline->words[pipeline->word_count++] = NULL;
            return token;
        } else if (pipeline->word_count >= MOST_WORDS) {
            return mistake("too many words");
        } else {
            pipeline->words[pipeline->word_count++] = word;
        }
    }
}

enum token parse_pipeline(const char **cursor, struct pipeline *pipeline)
{
    static char spelling[LONGEST_LINE];
    pipeline->spelling = TEXT_IN(spelling);
    pipeline->stage_count = 0;
    pipeline->word_count = 0;
    while (pipeline->stage_count < MOST_STAGES) {
        enum token token = parse_command(cursor, pipeline);
        bool may_be_empty = pipeline->stage_count == 1 && (token == SEQUENCE || token == END);
        if (token != MISTAKE && !may_be_empty &&
            is_empty(&pipeline->stages[pipeline->stage_count - 1]))
            return mistake("a command is missing beside '|' or '&'");
        if (token != PIPE)
            return token;
    }
    return mistake("too many commands in one pipeline");
}
