#include "sim/host/script.h"

#include <stdio.h>
#include <string.h>

#include "common/log.h"
#include "common/yaml_tree.h"

bool script_load(struct script *script, const char *path)
{
    *script = (struct script){.path = path};
    if (!path)
        return true;
    const char *problem = buffer_read_file(&script->text, path, 4 * 1024 * 1024);
    if (!problem && !decode_text_file(&script->text))
        problem = "broken UTF-16";
    if (problem)
        log_line(LOG_ERR, "cannot read the script %s: %s", path, problem);
    return !problem;
}

static void run_line(struct script *script, const char *command, command_runner *run, void *owner)
{
    struct words words;
    struct call call;
    bool fits = words_split(&words, command);
    if (fits && !words.count)
        return;
    if (pattern_matches("wait <duration>", words.word, words.count, &call)) {
        script->due += call.value[0];
        script->waited |= call.value[0] > 0;
    } else if (!pattern_matches("repeat", words.word, words.count, &call)) {
        struct buffer answer = {0};
        if (!run(owner, command, &answer))
            log_line(LOG_WARNING, "%s:%u: %s", script->path, script->line, buffer_text(&answer));
        buffer_free(&answer);
    } else if (script->waited) {
        script->position = script->line = 0;
        script->waited = false;
    } else {
        log_line(LOG_WARNING, "%s:%u: repeat needs a wait before it", script->path, script->line);
    }
}

nanos script_run(struct script *script, nanos now, command_runner *run, void *owner)
{
    while (script->position < script->text.length) {
        if (script->due > now)
            return script->due;
        const char *line = script->text.data + script->position;
        char command[MAX_COMMAND + 1];
        snprintf(command, sizeof command, "%.*s", (int)strcspn(line, "#\n"), line);
        script->position += strcspn(line, "\n") + 1;
        script->line++;
        run_line(script, command, run, owner);
    }
    return NEVER;
}
