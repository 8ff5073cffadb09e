/* RTU and Modbus TCP framing. The CRCs written out here come from the breaker's manual and pymodbus. */
#include "protocols/modbus_tcp.h"
#include "protocols/rtu.h"
#include "tests/unit/check.h"

enum { ROUNDS = 4000 };

static struct rtu_receiver receiver;

static struct request to_unit(unsigned unit, struct request request)
{
    request.unit = (uint8_t)unit;
    return request;
}

static struct request any_request(void)
{
    unsigned address = random_below(0x10000), value = random_below(0x10000);
    const struct request requests[] = {pdu_write_coil(address, value % 2),
                                       pdu_write_register(address, value),
                                       pdu_loopback(),
                                       pdu_write_word(address, value),
                                       pdu_read(1 + value % 2, address, 1 + random_below(2000)),
                                       pdu_read(3 + value % 2, address, 1 + random_below(125)),
                                       pdu_read(3, address, 1)};
    return to_unit(1 + random_below(255), requests[random_below(COUNT_OF(requests))]);
}

static struct buffer stream(void)
{
    return buffer_on(scratch(1024), 1024);
}

/* The unit and the PDU of a successful reply, as the standard lays them out. */
static struct buffer any_reply(const struct request *request)
{
    struct buffer frame = stream();
    unsigned function = request->bytes[0], count = get_be16(request->bytes + 3);
    uint8_t size = (uint8_t)(function <= 2 ? (count + 7) / 8 : 2 * count);
    buffer_append(&frame, &request->unit, 1);
    buffer_append(&frame, request->bytes, function > 4 ? 5 : 1);
    for (unsigned i = 0; function <= 4 && i <= size; i++)
        buffer_append(&frame, &(uint8_t){i ? (uint8_t)random_below(256) : size}, 1);
    return frame;
}

static struct reply hear_in_any_pieces(const void *bytes, size_t length)
{
    struct reply reply;
    for (size_t at = 0, piece; at < length; at += piece) {
        piece = 1 + random_below(random_below(2) ? 3 : (unsigned)length);
        piece = piece < length - at ? piece : length - at;
        if (rtu_feed(&receiver, (const uint8_t *)bytes + at, piece, &reply))
            return reply;
    }
    return rtu_finish(&receiver);
}

static struct reply hear(const struct request *request, enum echo echo, const char *hex)
{
    rtu_expect(&receiver, request, echo);
    return hear_in_any_pieces(from_hex(hex).data, from_hex(hex).length);
}

static void assert_answers(const struct reply *reply, const struct request *request,
                           const struct buffer *sent)
{
    assert_int_equal(reply->result, RESULT_OK);
    if (!function_reads(request->bytes[0]))
        return;
    assert_int_equal(reply->length, (uint8_t)sent->data[2]);
    assert_memory_equal(reply->data, sent->data + 3, reply->length);
}

static void maybe_append_stray_byte(struct buffer *heard)
{
    buffer_append(heard, random_below(2) ? "\0" : "\xff", random_below(2));
}

TEST(crc_has_the_check_value_4b37)
{
    assert_int_equal(rtu_crc((const uint8_t *)"123456789", 9), 0x4b37);
    assert_int_equal(reference_crc("123456789", 9), 0x4b37);
}

TEST(requests_are_framed_byte_for_byte)
{
    const struct {
        struct request request;
        const char *frame;
    } cases[] = {{to_unit(125, pdu_read(3, 4400, 2)), "7D 03 11 30 00 02 CA C4"},
                 {to_unit(125, pdu_read(3, 0, 1)), "7D 03 00 00 00 01 8F F6"},
                 {to_unit(125, pdu_write_coil(0, true)), "7D 05 00 00 FF 00 87 C6"},
                 {to_unit(17, pdu_loopback()), "11 08 00 00 A5 37 D8 1D"},
                 {to_unit(125, pdu_write_word(0, 5)), "7D 10 00 00 00 01 02 00 05 56 91"},
                 {to_unit(254, pdu_read(2, 0, 743)), "FE 02 00 00 02 E7 2D 2F"},
                 {to_unit(1, pdu_write_coils(9, true)), "01 0F 00 09 00 01 01 01 33 56"},
                 {to_unit(1, pdu_write_register(0, 15000)), "01 06 00 00 3A 98 9A C0"}};
    uint8_t frame[RTU_MAX];
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(to_hex(frame, rtu_frame(&cases[i].request, frame)), cases[i].frame);
}

TEST(reply_is_found_in_any_pieces_among_echo_and_stray_bytes)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct request request = any_request();
        struct buffer frame = any_reply(&request), heard = stream();
        bool echoes = random_below(2), known = random_below(2);
        append_crc(&frame);
        rtu_expect(&receiver, &request, echoes ? ECHO_PRESENT : ECHO_ABSENT);
        if (!known && (echoes || !rtu_reply_repeats_request(&receiver)))
            rtu_expect(&receiver, &request, ECHO_UNKNOWN);
        maybe_append_stray_byte(&heard);
        buffer_append(&heard, receiver.sent, echoes ? receiver.sent_length : 0);
        maybe_append_stray_byte(&heard);
        buffer_append(&heard, frame.data, frame.length);
        maybe_append_stray_byte(&heard);
        struct reply reply = hear_in_any_pieces(heard.data, heard.length);
        assert_answers(&reply, &request, &frame);
    }
}

TEST(frame_that_is_corrupted_or_cut_short_is_never_accepted)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct request request = any_request();
        struct buffer frame = any_reply(&request);
        append_crc(&frame);
        /* The CRC catches every burst of up to 16 bits. */
        size_t at = random_below((unsigned)frame.length - 1);
        uint8_t *bytes = (uint8_t *)frame.data;
        if (round % 4)
            put_be16(bytes + at, get_be16(bytes + at) ^ (1 + random_below(0xffff)));
        rtu_expect(&receiver, &request, ECHO_NEVER);
        struct reply reply = hear_in_any_pieces(bytes, round % 4 ? frame.length : at + 1);
        assert_false(reply_heard(&reply));
    }
}

TEST(echo_with_a_dead_unit_is_never_a_success)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct request request = any_request();
        struct buffer heard = stream();
        rtu_expect(&receiver, &request, round % 2 ? ECHO_UNKNOWN : ECHO_PRESENT);
        maybe_append_stray_byte(&heard);
        buffer_append(&heard, receiver.sent, receiver.sent_length);
        maybe_append_stray_byte(&heard);
        assert_int_equal(hear_in_any_pieces(heard.data, heard.length).result, RESULT_TIMEOUT);
    }
}

TEST(crc_may_end_in_00)
{
    struct request request = to_unit(1, pdu_read(3, 0, 1));
    assert_int_equal(get_be16(hear(&request, ECHO_UNKNOWN, "01 03 02 00 F0 B8 00").data), 0xf0);
    assert_int_equal(rtu_stray(&receiver), 0);
    assert_int_equal(get_be16(hear(&request, ECHO_UNKNOWN, "00 01 03 02 00 F0 B8 00 00").data), 0xf0);
    assert_int_not_equal(hear(&request, ECHO_UNKNOWN, "01 03 02 00 F0 B8").result, RESULT_OK);
}

TEST(each_kind_of_failure_is_told_apart)
{
    struct request request = to_unit(125, pdu_read(3, 0, 1));
    assert_int_equal(hear(&request, ECHO_ABSENT, "7D 83 01 41 28").exception, 1);
    assert_int_equal(hear(&request, ECHO_ABSENT, "").result, RESULT_TIMEOUT);
    assert_int_equal(hear(&request, ECHO_ABSENT, "00").result, RESULT_TIMEOUT);
    assert_int_equal(hear(&request, ECHO_ABSENT, "7D 83 01 41 29").result, RESULT_BAD_FRAME);
    assert_int_equal(hear(&request, ECHO_ABSENT, "01 03 02 00 F0 B8 00").result, RESULT_WRONG_REPLY);
    request = to_unit(125, pdu_write_coil(1, true));
    assert_int_equal(hear(&request, ECHO_ABSENT, "7D 05 00 00 FF 00 87 C6").result, RESULT_WRONG_REPLY);
}

TEST(wrong_byte_count_passes_only_where_it_is_expected)
{
    struct request request = pdu_read(3, 0, 1);
    struct reply reply;
    assert_false(pdu_accept(&request, from_hex("03 01 00 00").data, 4, &reply));
    assert_false(pdu_accept(&request, from_hex("03 00 00 00").data, 4, &reply));
    request.any_byte_count = true;
    assert_true(pdu_accept(&request, from_hex("03 01 00 00").data, 4, &reply));
}

TEST(tcp_request_has_the_standard_header)
{
    uint8_t frame[MBAP_MAX];
    struct request request = to_unit(0xff, pdu_read(3, 4, 1));
    assert_string_equal(to_hex(frame, mbap_frame(&request, 0x1501, frame)),
                        "15 01 00 00 00 06 FF 03 00 04 00 01");
}

static enum mbap_state feed_tcp(struct mbap_receiver *tcp, const char *hex)
{
    struct bytes bytes = from_hex(hex);
    for (size_t i = 0; i + 1 < bytes.length; i++)
        assert_int_equal(mbap_feed(tcp, bytes.data[i]), MBAP_INCOMPLETE);
    return mbap_feed(tcp, bytes.data[bytes.length - 1]);
}

TEST(tcp_reply_counts_only_with_its_own_id)
{
    struct mbap_receiver tcp = {0};
    for (unsigned round = 0; round < ROUNDS / 4; round++) {
        struct request request = any_request();
        struct buffer frame = any_reply(&request);
        struct reply reply;
        uint16_t id = (uint16_t)random_below(0x10000);
        const char *body = to_hex((uint8_t *)frame.data, frame.length);
        assert_int_equal(
            feed_tcp(&tcp, textf("%X %X 0 0 0 %zX %s", id / 256u, id % 256u, frame.length, body)),
            MBAP_WHOLE);
        assert_false(mbap_accept(&tcp, &request, (uint16_t)(id + 1), &reply));
        assert_true(mbap_accept(&tcp, &request, id, &reply));
        assert_answers(&reply, &request, &frame);
        bool means_the_server = request.unit == 0 || request.unit == UINT8_MAX;
        request.unit ^= 1;
        assert_true(mbap_accept(&tcp, &request, id, &reply));
        assert_int_equal(reply.result == RESULT_WRONG_REPLY, !means_the_server);
    }
}

TEST(tcp_stream_of_another_protocol_is_lost_until_a_frame_begins)
{
    struct mbap_receiver tcp = {0};
    struct request request = to_unit(1, pdu_read(3, 0, 1));
    struct reply reply;
    assert_int_equal(feed_tcp(&tcp, "48 54 54 50 2F 31 2E"), MBAP_LOST);
    assert_int_equal(feed_tcp(&tcp, "00 01 00 00 00 FF 01"), MBAP_LOST);
    assert_int_equal(feed_tcp(&tcp, "00 01 00 00 00 01 01"), MBAP_LOST);
    assert_int_equal(feed_tcp(&tcp, "00 01 00 00 00 03 01 83 0B"), MBAP_WHOLE);
    assert_true(mbap_accept(&tcp, &request, 1, &reply));
    assert_int_equal(reply.exception, EXCEPTION_NO_TARGET);
}
