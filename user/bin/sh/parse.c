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

static enum token read_token(const char **cursor, struct text *word)
{
    static const struct {
        const char *text;
        enum token token;
    } operators[] = {{"&&", AND},  {"||", OR},      {"|", PIPE},     {"&", BACKGROUND},
                     {"<", INPUT}, {";", SEQUENCE}, {"\n", SEQUENCE}};

    while (**cursor && strchr(" \t\r", **cursor))
        ++*cursor;
    if (**cursor == '#')
        while (**cursor && **cursor != '\n')
            ++*cursor;
    if (!**cursor)
        return END;
    if (**cursor == '>')
        return mistake("'>' is not supported: files cannot be created");
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        size_t length = strlen(operators[i].text);
        if (strncmp(*cursor, operators[i].text, length) == 0) {
            *cursor += length;
            return operators[i].token;
        }
    }
    return read_word(cursor, word);
}

/* Adds one command to the pipeline, and returns the token that ended it. */
static enum token parse_command(const char **cursor, struct pipeline *pipeline)
{
    struct command *command = &pipeline->stages[pipeline->stage_count++];
    *command = (struct command){.words = &pipeline->words[pipeline->word_count]};
    for (;;) {
        char *word = pipeline->spelling.buffer + pipeline->spelling.length;
        enum token token = read_token(cursor, &pipeline->spelling);
        if (token == INPUT) {
            if (read_token(cursor, &pipeline->spelling) != WORD)
                return mistake("'<' needs the name of a file");
            command->input = word;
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
            !pipeline->stages[pipeline->stage_count - 1].words[0])
            return mistake("a command is missing beside '|' or '&'");
        if (token != PIPE)
            return token;
    }
    return mistake("too many commands in one pipeline");
}
