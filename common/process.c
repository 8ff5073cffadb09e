#include "common/process.h"

#include <stdio.h>

#include "common/buffer.h"
#include "common/text.h"

char *process_name(pid_t pid, char name[PROCESS_NAME_SIZE])
{
    char path[32], storage[32];
    struct buffer contents = BUFFER_ON(storage);
    snprintf(path, sizeof path, "/proc/%d/comm", pid);
    if (buffer_read_file(&contents, path, sizeof storage) || contents.length < 2)
        return text_printable(name, PROCESS_NAME_SIZE, "?", 1);
    return text_printable(name, PROCESS_NAME_SIZE, storage, contents.length - 1);
}
