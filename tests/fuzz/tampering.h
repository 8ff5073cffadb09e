/* Changes to what a simulated device sends, as the fuzzer's input chooses. */
#pragma once

#include "common/buffer.h"

/* For rig.tamper. It changes one reply, and keeps its frame valid unless the input chooses noise. */
void tamper_once(struct buffer *heard);

/* A script for the rig: a valid answer to any Modbus request, whose data is the input's. */
void answer_from_input(const struct buffer *request, struct buffer *reply);
