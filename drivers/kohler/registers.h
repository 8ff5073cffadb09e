/* The holding registers of the CIM 3.0, and of each TSC 800 behind it, as they go on the wire. */
#pragma once

enum {
    CIM_PORT_2 = 0x100,
    CIM_PORT_3 = 0x120,
    CIM_ID = 0x140,
    CIM_RESPONSE_DELAY = 0x141,
    CIM_POLL_BOUNDS = 0x142,
    CIM_CALLOUT_ENABLED = 0x143,
    CIM_CALLOUT_MODE = 0x144,
    CIM_SITE_NAME = 0x150,
    CIM_THS_PASSWORD = 0x159,
    CIM_MODBUS_PASSWORD = 0x162,
    CIM_LINK_PROTOCOL = 0x180,
    CIM_LINE_PROTOCOL = 0x181,
    CIM_TYPE = 0x1a0,
    CIM_MODEL = 0x1a1,
    CIM_CALLOUT_REQUESTED = 0x1a3,
    CIM_SERIAL_NUMBER = 0x1a4,
    CIM_CONTROLLERS = 0x500, /* the reason for the last call; the slots follow */
    CIM_PHONES = 0x600,
    CIM_END = 0x636,
};

/* From the start of a port's registers. */
enum {
    PORT_BAUD,
    PORT_DATA_BITS,
    PORT_STOP_BITS,
    PORT_PARITY,
    PORT_RX_TIMEOUT,
    PORT_LINE_PROTOCOL,
    PORT_REGISTERS
};

enum { CIM_TEXT_REGISTERS = 9, CIM_PHONE_REGISTERS = 17, CIM_PHONE_COUNT = 3, CIM_SLOTS = 10 };
enum { CIM_TYPE_CODE = 0xc53a, CIM_SLOT_TSC800 = 2 };

enum {
    TSC_KEY = 0x400,
    TSC_VALID = 0x401,
    TSC_TYPE = 0x402,
    TSC_SUMMARY = 0x405,
    TSC_STATUS = 0x406, /* the test mode is its high byte */
    TSC_TIMER = 0x407,
    TSC_FAULTS = 0x408,
    TSC_FAULTS_SHOWN = 0x409,
    TSC_CLOCK = 0x40a,
    TSC_PHASES = 0x40c,
    TSC_SOURCE_1 = 0x40d,
    TSC_LOAD_VOLTAGE = 0x415,
    TSC_LOAD_FREQUENCY = 0x418,
    TSC_DISPLAY = 0x419,
    TSC_END = 0x429,
};

/* The bits of TSC_VALID. The second also says that the last key has reached the controller. */
enum { TSC_DATA_VALID = 1, TSC_DISPLAY_VALID = 2 };

enum { TSC_TYPE_CODE = 1, TSC_MODE_SWITCH_OFF = 3 };
