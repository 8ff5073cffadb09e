#include "tests/unit/check.h"

#include <jansson.h>

enum { MOST_TESTS = 128 };

static struct CMUnitTest tests[MOST_TESTS];
static size_t test_count;
static struct arena arena;
static uint64_t seed;
static void (*cleaner)(void);

void require(bool holds, const char *what, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, what);
    abort();
}

void require_json(const char *text, size_t length)
{
    json_t *parsed = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, NULL);
    if (!parsed)
        fprintf(stderr, "%.*s\n", (int)length, text);
    REQUIRE(parsed);
    json_decref(parsed);
}

uint16_t reference_crc(const void *bytes, size_t length)
{
    unsigned crc = 0xffff;
    for (size_t bit = 0; bit < 8 * length; bit++) {
        bool differs = (crc ^ (unsigned)((const uint8_t *)bytes)[bit / 8] >> bit % 8) & 1;
        crc = differs ? crc >> 1 ^ 0xa001 : crc >> 1;
    }
    return (uint16_t)crc;
}

void append_crc(struct buffer *frame)
{
    uint16_t crc = reference_crc(frame->data, frame->length);
    buffer_append(frame, (uint8_t[]){(uint8_t)crc, (uint8_t)(crc >> 8)}, 2);
}

void after_test(void (*clean)(void))
{
    cleaner = clean;
}

static int clean_up(void **state)
{
    (void)state;
    if (cleaner)
        cleaner();
    cleaner = NULL;
    arena_free(&arena);
    seed = 0;
    return 0;
}

void register_test(const char *name, CMUnitTestFunction function)
{
    REQUIRE(test_count < MOST_TESTS);
    tests[test_count++] = (struct CMUnitTest){name, function, .teardown_func = clean_up};
}

void *scratch(size_t size)
{
    return arena_alloc(&arena, size);
}

const char *textf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = scratch(size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

struct bytes from_hex(const char *text)
{
    struct bytes bytes = {scratch(strlen(text) + 1)};
    for (char *end; *text; text = end) {
        bytes.data[bytes.length++] = (uint8_t)strtoul(text, &end, 16);
        REQUIRE(end != text);
    }
    return bytes;
}

const char *to_hex(const uint8_t *bytes, size_t length)
{
    struct buffer text = buffer_on(scratch(3 * length + 1), 3 * length + 1);
    for (size_t i = 0; i < length; i++)
        buffer_printf(&text, "%s%02X", i ? " " : "", bytes[i]);
    return text.data;
}

unsigned random_below(unsigned limit)
{
    seed = seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (unsigned)(seed >> 33) % limit;
}

void check_contains(const char *text, const char *part, bool wanted, const char *file, int line)
{
    if ((strstr(text, part) != NULL) == wanted)
        return;
    print_error("\"%s\" is %s in:\n%.2000s\n", part, wanted ? "not" : "wrongly", text);
    _fail(file, line);
}

/* An argument is a pattern for the tests to run. */
int main(int count, char **arguments)
{
    if (count > 1)
        cmocka_set_test_filter(arguments[1]);
    return _cmocka_run_group_tests(arguments[0], tests, test_count, NULL, NULL);
}
