#include <stdlib.h>

#include "tests/gateway/support.h"

static const char tricky[] = "{\"a\": \"}\\\",\\\\\", \"b\" : {\"id\":[1,{}]},\"c\":\"id\",\"id\": 59.90}";

TEST(member_is_found_past_look_alikes_and_keeps_its_digits)
{
    assert_true(json_slice_is(json_slice_member(slice(tricky), "id"), "59.90"));
    assert_true(json_slice_is(json_slice_member(slice(tricky), "b"), "{\"id\":[1,{}]}"));
    assert_null(json_slice_member(slice(tricky), "i").text);
    assert_null(json_slice_member(slice("[\"id\",1]"), "id").text);
}

TEST(array_is_stepped_through)
{
    static const char *const items[] = {"1", "\"]\"", "[[],2]", "null"};
    struct json_slice array = slice("[1, \"]\",[[],2] ,null]"), item = {0};
    for (size_t i = 0; i < 4; i++)
        assert_true(json_slice_next(array, &item) && json_slice_is(item, items[i]));
    assert_false(json_slice_next(array, &item));
    assert_false(json_slice_next(slice("[ ]"), &item));
}

TEST(text_cut_anywhere_is_never_read_past_its_end)
{
    for (size_t length = 1; length < sizeof tricky; length++) {
        char *cut = memcpy(malloc(length), tricky, length);
        struct json_slice found = json_slice_member((struct json_slice){cut, length}, "id");
        assert_true(!found.text || found.text + found.length <= cut + length);
        free(cut);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(member_is_found_past_look_alikes_and_keeps_its_digits),
        cmocka_unit_test(array_is_stepped_through),
        cmocka_unit_test(text_cut_anywhere_is_never_read_past_its_end)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
