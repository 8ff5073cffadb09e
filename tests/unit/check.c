#include "tests/unit/check.h"

enum { MOST_TESTS = 64 };

static struct CMUnitTest tests[MOST_TESTS];
static size_t test_count;
static struct arena arena;
static uint64_t seed;

static int clean_up(void **state)
{
    (void)state;
    rig_stop();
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
