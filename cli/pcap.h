/* A capture file whose packets name their own dissector, so that Wireshark needs no settings. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* Both return false if the file cannot be written. */
bool pcap_begin(FILE *file);

/* Adds a `frame` notification of the socket, if it is a Modbus frame. */
bool pcap_add(FILE *file, const json_t *frame);
