/* The module's Modbus map. */
#pragma once

/* Four separate objects, each read whole. The block's index is also its address. */
enum { STATUS, ADDRESS, NAME, LOG, OBJECTS };

enum { NAME_REGISTERS = 13, LOG_ENTRIES = 10, ENTRY_SIZE = 7, LOG_SIZE = LOG_ENTRIES * ENTRY_SIZE };

/* Writes have a map of their own. */
enum { SET_ADDRESS, ENTER_PASSWORD, SET_PASSWORD_1, SET_PASSWORD_2, SET_NAME, SET_CLOCK };

/* From the function 5 table. The manual's command table gives coil 0, which trips, for the last three. */
enum { COIL_TRIP, COIL_CLOSE, COIL_RECLOSE, COIL_QUIT, COIL_LOCKOUT };

/* The state register. */
enum {
    STATUS_RECLOSE_ON = 1 << 0,
    STATUS_RECLOSE_ENABLED = 1 << 1,
    STATUS_OPEN = 1 << 3,
    STATUS_CLOSED = 1 << 4,
    STATUS_BY_RELAY = 1 << 5,
    STATUS_BY_HAND = 1 << 6,
    STATUS_BY_SCADA = 1 << 7,
    STATUS_SCADA_DISABLED = 1 << 15,

    STATUS_CONTACTS = STATUS_OPEN | STATUS_CLOSED,
    STATUS_CAUSE = STATUS_BY_RELAY | STATUS_BY_HAND | STATUS_BY_SCADA,
};

/* The first byte of a log entry. Second, minute, hour, day, month and year follow. */
enum log_code {
    CODE_MANUAL_TRIP = 129,
    CODE_SCADA_TRIP,
    CODE_RELAY_TRIP,
    CODE_MANUAL_CLOSE,
    CODE_SCADA_CLOSE,
    CODE_MANUAL_RECLOSE_DISABLE,
    CODE_MANUAL_RECLOSE_ENABLE,
    CODE_SCADA_RECLOSE_DISABLE,
    CODE_SCADA_RECLOSE_ENABLE,
    CODE_SCADA_DISABLE,
    CODE_SCADA_ENABLE,
};
