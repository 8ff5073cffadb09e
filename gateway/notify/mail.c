#include "gateway/notify/mail.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "common/text.h"

/* Both leave room for a last character of four bytes, within the 76 columns of RFC 2045 and 2047. */
enum { ENCODED_WORD_ROOM = 42, QUOTED_LINE_ROOM = 72 };

static bool is_ascii(const char *text)
{
    for (; *text; text++)
        if ((unsigned char)*text > '~')
            return false;
    return true;
}

static void add_encoded_words(struct buffer *out, const char *text)
{
    buffer_puts(out, "=?UTF-8?Q?");
    size_t start = out->length;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool begins_character = (*at & 0xC0) != 0x80;
        if (begins_character && out->length - start >= ENCODED_WORD_ROOM) {
            buffer_puts(out, "?=\r\n =?UTF-8?Q?");
            start = out->length;
        }
        if (isalnum(*at) || *at == ' ')
            buffer_printf(out, "%c", *at == ' ' ? '_' : *at);
        else
            buffer_printf(out, "=%02X", *at);
    }
    buffer_puts(out, "?=");
}

static void add_subject(struct buffer *out, const char *subject)
{
    buffer_puts(out, "Subject: ");
    /* A label that looks like an encoded word must not be decoded as one. */
    if (is_ascii(subject) && !strstr(subject, "=?"))
        buffer_puts(out, subject);
    else
        add_encoded_words(out, subject);
    buffer_puts(out, "\r\n");
}

static void add_body(struct buffer *out, const char *text)
{
    bool quoted = !is_ascii(text);
    buffer_printf(out,
                  "MIME-Version: 1.0\r\nContent-Type: text/plain; "
                  "charset=UTF-8\r\nContent-Transfer-Encoding: %s\r\n\r\n",
                  quoted ? "quoted-printable" : "7bit");
    size_t line_start = out->length;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at == '\n') {
            buffer_puts(out, "\r\n");
            line_start = out->length;
            continue;
        }
        if (quoted && out->length - line_start >= QUOTED_LINE_ROOM) {
            buffer_puts(out, "=\r\n");
            line_start = out->length;
        }
        if (quoted && (*at > '~' || *at == '=' || (*at == ' ' && at[1] == '\n')))
            buffer_printf(out, "=%02X", *at);
        else
            buffer_append(out, at, 1);
    }
}

static void add_date(struct buffer *out, nanos wall)
{
    time_t seconds = (time_t)(wall / SECOND);
    struct tm fields;
    char text[64];
    if (localtime_r(&seconds, &fields) && strftime(text, sizeof text, "%a, %d %b %Y %H:%M:%S %z", &fields))
        buffer_printf(out, "Date: %s\r\n", text);
}

void mail_compose(struct buffer *out, const struct receiver_config *config, const struct message *message)
{
    struct buffer subject = {0}, text = {0};
    message_subject(&subject, message);
    message_text(&text, message);

    add_date(out, message->wall);
    buffer_printf(out, "From: %s\r\nTo: %s", config->from, config->to[0]);
    for (size_t i = 1; i < config->to_count; i++)
        buffer_printf(out, ",\r\n %s", config->to[i]);
    buffer_printf(out, "\r\nMessage-ID: <%" PRId64 ".%" PRIx64 "%s>\r\nAuto-Submitted: auto-generated\r\n",
                  message->wall, hash_bytes(HASH_START, buffer_text(&text), text.length),
                  strchr(config->from, '@'));
    add_subject(out, buffer_text(&subject));
    add_body(out, buffer_text(&text));
    buffer_free(&subject);
    buffer_free(&text);
}
