/* cmocka with the headers that it needs first, and JSON as the gateway takes it. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/buffer.h"
#include "gateway/mirror.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

static inline struct json_slice slice(const char *text)
{
    return (struct json_slice){text, strlen(text)};
}

static inline void set_good(struct mirror *mirror, const char *name, const char *value)
{
    char text[200];
    struct buffer object = BUFFER_ON(text);
    buffer_printf(&object, "{\"point\":\"%s\",\"value\":%s,\"quality\":\"good\"}", name, value);
    assert_true(mirror_update(mirror, slice(text)));
}
