#include "tests/gateway/support.h"

TEST(slow_reader_gets_each_latest_value_once_and_a_busy_point_keeps_its_turn)
{
    struct mirror mirror;
    struct cursor cursor;
    mirror_init(&mirror);
    set_good(&mirror, "busy", "1");
    cursor_open(&cursor, &mirror);
    set_good(&mirror, "quiet", "2");
    set_good(&mirror, "busy", "3");
    assert_int_equal(cursor_take(&cursor)->number, 3);
    set_good(&mirror, "busy", "4");
    assert_string_equal(cursor_take(&cursor)->name, "quiet");
    assert_int_equal(cursor_take(&cursor)->number, 4);
    assert_null(cursor_take(&cursor));
    cursor_close(&cursor);
    mirror_free(&mirror);
}

TEST(point_left_out_of_a_listing_is_gone_until_it_returns)
{
    struct mirror mirror;
    mirror_init(&mirror);
    set_good(&mirror, "a", "1");
    mirror_begin_listing(&mirror);
    set_good(&mirror, "b", "1");
    mirror_end_listing(&mirror);
    assert_null(mirror_find(&mirror, "a"));
    assert_non_null(mirror_find(&mirror, "b"));
    set_good(&mirror, "a", "1");
    assert_non_null(mirror_find(&mirror, "a"));
    mirror_free(&mirror);
}

TEST(outage_makes_good_points_stale_and_leaves_other_reasons)
{
    static const char newer[] = "{\"point\":\"b\",\"value\":1,\"quality\":\"forced\",\"reason\":\"own\"}";
    struct mirror mirror;
    mirror_init(&mirror);
    set_good(&mirror, "a", "0.1");
    assert_true(mirror_update(&mirror, slice(newer)));
    mirror_outdate(&mirror, "away");
    assert_string_equal(mirror.points[0]->json,
                        "{\"point\":\"a\",\"value\":0.1,\"quality\":\"stale\",\"reason\":\"away\"}");
    assert_string_equal(mirror.points[1]->json, newer);
    assert_int_equal(mirror.points[1]->quality, QUALITY_INVALID);
    mirror_free(&mirror);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slow_reader_gets_each_latest_value_once_and_a_busy_point_keeps_its_turn),
        cmocka_unit_test(point_left_out_of_a_listing_is_gone_until_it_returns),
        cmocka_unit_test(outage_makes_good_points_stale_and_leaves_other_reasons)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
