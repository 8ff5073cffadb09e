#include "gateway/modbus/register_map.h"
#include "tests/gateway/support.h"

static const struct example {
    enum entry_type type;
    const char *value;
    uint16_t words[4];
    unsigned exception;
} examples[] = {
    {ENTRY_U16, "65535.4", {0xFFFF}},
    {ENTRY_U16, "65535.5", .exception = 4},
    {ENTRY_U16, "-0.4", {0}},
    {ENTRY_U16, "-1", .exception = 4},
    {ENTRY_U16, "true", {1}},
    {ENTRY_U16, "\"closed\"", {1}},
    {ENTRY_U16, "\"free text\"", .exception = 4},
    {ENTRY_U16, "null", .exception = 0x0B},
    {ENTRY_I16, "-32768", {0x8000}},
    {ENTRY_I16, "32768", .exception = 4},
    {ENTRY_U32, "4294967295", {0xFFFF, 0xFFFF}},
    {ENTRY_I32, "-65536", {0xFFFF, 0}},
    {ENTRY_F32, "123456", {0x47F1, 0x2000}},
    {ENTRY_F32, "1e39", .exception = 4},
    {ENTRY_F64, "0.1", {0x3FB9, 0x9999, 0x9999, 0x999A}},
    {ENTRY_STATE, "\"open\"", {0}},
    {ENTRY_STATE, "1", .exception = 4},
    {ENTRY_BOOL, "true", {1}},
    {ENTRY_BOOL, "1", .exception = 4},
    {ENTRY_BOOL, "\"closed\"", .exception = 4},
};

TEST(value_is_encoded_exactly_or_refused)
{
    struct mirror mirror;
    mirror_init(&mirror);
    for (const struct example *example = examples; example < examples + COUNT_OF(examples); example++) {
        struct map_entry entry = {.address = 7, .point = "p", .type = (int)example->type, .scale = 1};
        struct register_map map = {.entries = {&entry, 1}};
        set_good(&mirror, "p", example->value);
        mirror_describe(&mirror, slice("{\"point\":\"p\",\"states\":[\"open\",\"closed\"]}"));
        uint16_t words[4] = {0};
        assert_int_equal(
            register_map_read(&map, &mirror, entry.type == ENTRY_BOOL, 7, map_entry_width(&entry), words),
            example->exception);
        assert_memory_equal(words, example->words, sizeof words);
    }
    mirror_free(&mirror);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(value_is_encoded_exactly_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
