/* The decoders that every driver may use. */
#include "drivers/point.h"
#include "tests/unit/check.h"

static struct value signed_from(const char *hex, struct place place, uint16_t divisor)
{
    struct block_def block = {.function = FC_READ_INPUT, .count = 1};
    struct sample sample = {.block = &block, .data = from_hex(hex).data};
    struct reading reading = {0};
    decode_signed(&(struct point_def){.place = place, .divisor = divisor}, &sample, &reading);
    return reading.value;
}

TEST(sign_is_the_highest_bit_of_the_field)
{
    assert_int_equal(signed_from("7F FF", (struct place)WORD(0), 0).integer, 32767);
    assert_int_equal(signed_from("80 00", (struct place)WORD(0), 0).integer, -32768);
    assert_int_equal(signed_from("FE 01", (struct place)HIGH_BYTE(0), 0).integer, -2);
    assert_int_equal(signed_from("FE 01", (struct place)LOW_BYTE(0), 0).integer, 1);
}

TEST(signed_number_takes_a_divisor)
{
    struct value found = signed_from("FF 85", (struct place)WORD(0), 10), wanted = decimal_value(-12.3);
    assert_true(value_equal(&found, &wanted));
}

TEST(point_must_lie_wholly_in_its_block)
{
    struct block_def block = {.function = FC_READ_HOLDING, .address = 10, .count = 8};
    assert_true(point_fits_block(&(struct point_def){.place = WORD(17), .decode = decode_number}, &block));
    assert_false(point_fits_block(&(struct point_def){.place = WORD(18), .decode = decode_number}, &block));
    assert_false(point_fits_block(&(struct point_def){.place = WORD(9), .decode = decode_flag}, &block));
    assert_true(point_fits_block(&(struct point_def){.place = TEXT(10, 16), .decode = decode_text}, &block));
    assert_false(point_fits_block(&(struct point_def){.place = TEXT(10, 17), .decode = decode_text}, &block));
}
