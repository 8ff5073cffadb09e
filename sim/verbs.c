#include "sim/verbs.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/scalars.h"
#include "common/text.h"

bool words_split(struct words *words, const char *command)
{
    static const char blanks[] = " \t\r\n";
    words->count = 0;
    if (snprintf(words->storage, sizeof words->storage, "%s", command) >= MAX_COMMAND)
        return false;
    char *position;
    for (char *word = strtok_r(words->storage, blanks, &position); word;
         word = strtok_r(NULL, blanks, &position)) {
        if (words->count == MAX_WORDS)
            return false;
        words->word[words->count++] = word;
    }
    return true;
}

static bool read_choice(char *choices, const char *word, int64_t *index)
{
    *index = 0;
    for (char *choice = strsep(&choices, "|"); choice; choice = strsep(&choices, "|"), ++*index)
        if (same_word(choice, word))
            return true;
    return false;
}

static bool read_word(char *wanted, const char *word, struct call *call)
{
    if (strcmp(wanted, "<number>") == 0)
        return parse_number(word, &call->number);
    if (wanted[0] != '<' && !strchr(wanted, '|'))
        return same_word(wanted, word);

    int64_t *value = &call->value[call->count++];
    if (wanted[0] != '<')
        return read_choice(wanted, word, value);
    if (strcmp(wanted, "<duration>") == 0)
        return parse_duration(word, value) && *value >= 0 && *value <= 365 * DAY;
    char *dots;
    int64_t least = strtoll(wanted + 1, &dots, 10);
    return parse_integer(word, value) && *value >= least && *value <= strtoll(dots + 2, NULL, 10);
}

bool pattern_matches(const char *pattern, char *const *word, size_t count, struct call *call)
{
    struct words wanted;
    words_split(&wanted, pattern);
    call->count = 0;
    for (size_t i = 0; i < wanted.count; i++) {
        if (strcmp(wanted.word[i], "...") == 0) {
            call->rest = word + i;
            call->rest_count = count - i;
            return true;
        }
        if (i == count)
            return false;
        if (strcmp(wanted.word[i], "<text>") == 0) {
            struct buffer text = BUFFER_ON(call->text);
            for (size_t k = i; k < count; k++)
                buffer_printf(&text, "%s%s", k > i ? " " : "", word[k]);
            return true;
        }
        if (!read_word(wanted.word[i], word[i], call))
            return false;
    }
    return wanted.count == count;
}

static void store(const struct verb *verb, const struct call *call)
{
    void *field = (char *)call->target + verb->offset;
    int64_t value = call->value[call->count - 1];
    if (verb->size == sizeof(bool))
        *(bool *)field = value != 0;
    else if (verb->size == sizeof(int))
        *(int *)field = (int)value;
    else
        *(int64_t *)field = value;
}

static void list_patterns(const struct verb *const *tables, const char *start, struct buffer *out)
{
    for (; *tables; tables++)
        for (const struct verb *verb = *tables; verb->pattern; verb++)
            if (strncmp(verb->pattern, start, strlen(start)) == 0)
                buffer_printf(out, "%s%s", out->length ? "; " : "", verb->pattern);
}

void verbs_run(const struct verb *const *tables, char *const *word, size_t count, struct call *call)
{
    for (const struct verb *const *table = tables; *table; table++)
        for (const struct verb *verb = *table; verb->pattern; verb++)
            if (pattern_matches(verb->pattern, word, count, call)) {
                if (verb->run)
                    verb->run(call);
                else
                    store(verb, call);
                return;
            }

    struct buffer patterns = {0};
    if (count)
        list_patterns(tables, word[0], &patterns);
    if (!patterns.length)
        list_patterns(tables, "", &patterns);
    if (count == 1 && same_word(word[0], "help"))
        field_text(call->fields, "commands", buffer_text(&patterns));
    else
        call_fail(call, "expected %s", buffer_text(&patterns));
    buffer_free(&patterns);
}

void call_fail(struct call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(call->error, sizeof call->error, format, arguments);
    va_end(arguments);
}

void field_number(struct buffer *out, const char *name, int64_t value)
{
    buffer_printf(out, ",\"%s\":%" PRId64, name, value);
}

void field_seconds(struct buffer *out, const char *name, nanos value)
{
    buffer_printf(out, ",\"%s\":%.6f", name, (double)value / (double)SECOND);
}

void field_flag(struct buffer *out, const char *name, bool value)
{
    buffer_printf(out, ",\"%s\":%s", name, value ? "true" : "false");
}

void field_text(struct buffer *out, const char *name, const char *text)
{
    char printable[4096];
    buffer_printf(out, ",\"%s\":", name);
    buffer_json_string(out, text_printable(printable, sizeof printable, text, strlen(text)));
}
