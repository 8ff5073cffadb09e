/* What every test file needs. A test lists itself, and main() is in check.c. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "tests/unit/rig.h"

#define TEST(name)                                                 \
    static void name(void **state);                                \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        register_test(#name, name);                                \
    }                                                              \
    static void name(void **state __attribute__((unused)))

void register_test(const char *name, CMUnitTestFunction function);

/* Memory and text that last until the test ends. */
void *scratch(size_t size);
const char *textf(const char *format, ...) __attribute__((format(printf, 1, 2)));

struct bytes {
    uint8_t *data;
    size_t length;
};

/* From and to "7D 03 ...". */
struct bytes from_hex(const char *text);
const char *to_hex(const uint8_t *bytes, size_t length);

/* Every test gets the same series. */
unsigned random_below(unsigned limit);

#define assert_contains(text, part) check_contains(text, part, true, __FILE__, __LINE__)
#define assert_lacks(text, part) check_contains(text, part, false, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, bool wanted, const char *file, int line);
