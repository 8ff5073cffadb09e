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

#include "common/arena.h"
#include "common/buffer.h"

#define TEST(name)                                                 \
    static void name(void **state);                                \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        register_test(#name, name);                                \
    }                                                              \
    static void name(void **state __attribute__((unused)))

void register_test(const char *name, CMUnitTestFunction function);

/* Has a function called when the present test ends, however it ends. */
void after_test(void (*clean)(void));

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

/* Bit by bit, as the standard describes it, so that it shares no mistake with rtu_crc(). */
uint16_t reference_crc(const void *bytes, size_t length);
void append_crc(struct buffer *frame);

/* The start of a port file. */
#define SERIAL_PORT "path: wire\nbaud: 9600\ndevices:\n"

/* Ends the program unless the condition holds. */
#define REQUIRE(condition) require(condition, #condition, __FILE__, __LINE__)
void require(bool holds, const char *what, const char *file, int line);
void require_json(const char *text, size_t length);

#define assert_contains(text, part) check_contains(text, part, true, __FILE__, __LINE__)
#define assert_lacks(text, part) check_contains(text, part, false, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, bool wanted, const char *file, int line);
