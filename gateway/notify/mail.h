/* A message as a plain-text mail (RFC 5322). libcurl writes only multipart ones, which pagers show badly. */
#pragma once

#include "gateway/notify/message.h"
#include "gateway/notify/receiver_config.h"

void mail_compose(struct buffer *out, const struct receiver_config *config, const struct message *message);
