/* The cable between the stand-in for libusb and a B210 rig. Each radio is a Unix socket, named by
 * its serial number, in the folder that BUS_VARIABLE names. An endpoint's transfers end in order.
 */
#ifndef XY_TESTS_B210_BUS_H
#define XY_TESTS_B210_BUS_H

#include <stddef.h>
#include <stdint.h>

#define BUS_VARIABLE "B210_BUS"

enum { TO_HOST = 0x80, MOST_TRANSFER_BYTES = 16384 };

/* To the radio, it submits a transfer. From the radio, it ends one. Data follows if it goes that
 * way. Endpoint 0 has the control transfers. */
typedef struct bus_message {
    uint8_t endpoint, request_type, request;
    uint16_t index;
    uint32_t length;
    uint32_t words[MOST_TRANSFER_BYTES / 4];
} bus_message;

#define BUS_HEADER_BYTES offsetof(bus_message, words)

#endif
