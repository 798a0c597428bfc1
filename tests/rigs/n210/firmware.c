/* The firmware's port: discovery, the EEPROMs, registers, and the echo that finds the MTU. */
#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>

#include "../shared/daughterboard.h"
#include "n210.h"

enum { PROTOCOL = 12, MESSAGE_BYTES = 36, I2C_BYTES = 20 };
enum { MOTHERBOARD, TRANSMIT_BOARD, RECEIVE_BOARD, NO_EEPROM };
enum { READBACK_BASE = 0x5c00, SETTINGS_BASE = 0x7000 };
enum { FPGA_READ = 1, FPGA_WRITE = 3, FIRMWARE_READ = 5, FIRMWARE_WRITE = 6 };

typedef union message {
    struct {
        uint32_t protocol, kind, sequence;
        union {
            uint32_t length;
            struct {
                uint8_t device, count, bytes[I2C_BYTES];
            } i2c;
            struct {
                uint32_t address, value;
                uint8_t action;
            } reg;
        };
    };
    uint8_t bytes[4 * MOST_WORDS];
} message;

void firmware_start(board *own)
{
    enum { SERIAL_AT = 0x18, HAS_GPSDO = 3, MINOR_VERSION = 7 };
    uint8_t *motherboard = own->eeproms[MOTHERBOARD];
    memset(own->eeproms, 0xff, sizeof own->eeproms);
    memcpy(motherboard, (uint8_t[]){0x11, 0x0a}, 2); /* an N210 of revision 4 */
    memcpy(motherboard + SERIAL_AT, (uint8_t[]){'E', 'M', 'U', (uint8_t)('0' + own->index), 0}, 5);
    write_daughterboard_eeprom(own->eeproms[TRANSMIT_BOARD], 0x64); /* an SBX of version 4 */
    write_daughterboard_eeprom(own->eeproms[RECEIVE_BOARD], 0x65);
    own->firmware_registers[HAS_GPSDO] = 0x1234abcd; /* none, and do not look again */
    own->firmware_registers[MINOR_VERSION] = 4;
}

static void serve_i2c(board *own, message *asked, bool reads)
{
    const uint8_t device = asked->i2c.device;
    const size_t eeprom = device == 0x50   ? MOTHERBOARD
                          : device == 0x54 ? TRANSMIT_BOARD
                          : device == 0x55 ? RECEIVE_BOARD
                                           : NO_EEPROM;
    if (!reads && eeprom != NO_EEPROM && asked->i2c.count)
        own->eeprom_at[eeprom] = asked->i2c.bytes[0];
    for (size_t i = 0; reads && i < xy_min(asked->i2c.count, I2C_BYTES); i++)
        asked->i2c.bytes[i] =
            eeprom == NO_EEPROM ? 0xff : own->eeproms[eeprom][own->eeprom_at[eeprom]++];
}

static void serve_register(rig *all, board *own, message *asked)
{
    const uint32_t address = ntohl(asked->reg.address), value = ntohl(asked->reg.value);
    uint32_t *firmware = &own->firmware_registers[address % XY_COUNT(own->firmware_registers)];
    if (asked->reg.action == FPGA_READ)
        asked->reg.value = htonl(register_read(all, own, (address - READBACK_BASE) / 4));
    else if (asked->reg.action == FPGA_WRITE)
        register_write(all, own, (address - SETTINGS_BASE) / 4, value);
    else if (asked->reg.action == FIRMWARE_READ)
        asked->reg.value = htonl(*firmware);
    else if (asked->reg.action == FIRMWARE_WRITE)
        *firmware = value;
}

/* A reply is its request, with the kind's letter in upper case. */
void firmware_serve(rig *all, board *own)
{
    message asked = {0};
    for (size_t size; (size = port_read(&own->ports[FIRMWARE], &asked, sizeof asked));) {
        const int kind = (int)ntohl(asked.kind) & 0x7f;
        size_t reply_size = MESSAGE_BYTES;
        if (kind == 'l') {
            reply_size = xy_min(ntohl(asked.length), sizeof asked);
            asked.length = htonl((uint32_t)size);
        } else if (kind == 'i' || kind == 'h') {
            serve_i2c(own, &asked, kind == 'i');
        } else if (kind == 'r') {
            serve_register(all, own, &asked);
        }
        asked.protocol = htonl(PROTOCOL);
        asked.kind = htonl((uint32_t)toupper(kind));
        port_write(&own->ports[FIRMWARE], &asked, reply_size);
    }
}
