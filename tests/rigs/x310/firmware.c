/* The firmware's ports: the motherboard's registers and EEPROMs, the claim, and the echo that finds
 * the MTU. Their words are big-endian. */
#include <arpa/inet.h>

#include "../shared/daughterboard.h"
#include "lib/base/text.h"
#include "x310.h"

enum { SHARED_MEMORY = 0x6000, SETTINGS = 0xa000, I2C_DATA = 0xff0c, I2C_COMMAND = 0xff10 };
enum { CLAIM_STATUS = 5, CLAIM_TIME = 6, EEPROM_COPY = 13 };
enum { DEVICE_ID = 3, CLOCK_SPI_DATA = 34 };
enum { NOW_LOW = 100, NOW_HIGH = 104, EVENT_LOW = 108, EVENT_HIGH = 112, SET_TIME = 116 };
enum { PPS_LOW = 120, PPS_HIGH = 124, PERIOD_LOW = 128, PERIOD_HIGH = 132 };

#define CLAIM_LASTS_S 2.0

static void write_motherboard_eeprom(uint8_t *eeprom, const char *address)
{
    enum { ADDRESSES_AT = 44, NAME_AT = 76, SERIAL_AT = 99 };
    /* Revision 11 of an X310, which works as revision 7 does. */
    memcpy(eeprom, (uint16_t[]){11, 0x7862, 7}, 3 * sizeof(uint16_t));
    for (uint8_t i = 0; i < 4; i++)
        memcpy(eeprom + ADDRESSES_AT + sizeof(uint32_t) * i, (uint8_t[]){192, 0, 2, 10 + i}, 4);
    inet_pton(AF_INET, address, eeprom + ADDRESSES_AT);
    xy_format((char *)eeprom + NAME_AT, SERIAL_AT - NAME_AT, "emulated");
    xy_format((char *)eeprom + SERIAL_AT, 9, "31A%04d", eeprom[ADDRESSES_AT + 2]);
}

void firmware_start(x310 *radio, const char *address)
{
    enum { VERSION = 6 << 16, NO_GPSDO = 0x1234abcd, UBX_160_TX = 0x7d, UBX_160_RX = 0x7e };
    uint8_t(*eeproms)[256] = radio->i2c.eeproms;
    memset(eeproms, 0xff, sizeof radio->i2c.eeproms);
    write_motherboard_eeprom(eeproms[0], address);
    for (size_t slot = 0; slot < CHAINS; slot++) {
        write_daughterboard_eeprom(eeproms[4 + 2 * slot], UBX_160_TX);
        write_daughterboard_eeprom(eeproms[5 + 2 * slot], UBX_160_RX);
    }
    radio->shared_memory[0] = VERSION;
    radio->shared_memory[1] = NO_GPSDO;
    memcpy(radio->shared_memory + EEPROM_COPY, eeproms[0], sizeof eeproms[0]);
    for (size_t i = 0; i < sizeof eeproms[0] / 4; i++)
        radio->shared_memory[EEPROM_COPY + i] = ntohl(radio->shared_memory[EEPROM_COPY + i]);
}

uint32_t device_id(const x310 *radio)
{
    return radio->settings[DEVICE_ID] & 0xffff;
}

static uint32_t latch(x310 *radio, int64_t tick)
{
    radio->time_high = (uint32_t)(tick >> 32);
    return (uint32_t)tick;
}

static uint32_t read_setting(const rig *all, x310 *radio, uint32_t index)
{
    enum { CLOCKS = 3, FIRST_SFP = 4, VERSION = 6, RFNOC = 7, TIMEKEEPERS = 12, OWN_ID = 14 };
    enum { REFERENCE_LOCKED = 1 << 2, OTHERS_LOCKED = 1 << 5 | 1 << 6, TEN_GIGABIT = 1 };
    switch (index) {
    case CLOCKS:
        return OTHERS_LOCKED | (xy_node_reference_locked(all->node) ? REFERENCE_LOCKED : 0U) |
               (uint32_t)(radio->time.second & 1) << 4;
    case FIRST_SFP:
    case FIRST_SFP + 1:
        return TEN_GIGABIT;
    case VERSION:
        return 39 << 16;
    case RFNOC:
        return 64 << 16 | 0x0100;
    case TIMEKEEPERS:
        return 1;
    case OWN_ID:
        return device_id(radio);
    case NOW_LOW:
        return latch(radio, tick_now(all, &radio->time));
    case PPS_LOW:
        return latch(radio, tick_at_last_pps(&radio->time));
    case NOW_HIGH:
    case PPS_HIGH:
        return radio->time_high;
    default:
        return 0;
    }
}

static void write_setting(const rig *all, x310 *radio, uint32_t index, uint32_t value)
{
    uint32_t *settings = radio->settings;
    settings[index] = value;
    radio->changed = true;
    if (index == SET_TIME)
        timekeeper_set(all, &radio->time, joined(settings[EVENT_HIGH], settings[EVENT_LOW]),
                       value == 2);
    /* UHD writes the period of the clock that it has set up, in nanoseconds. */
    if (index == PERIOD_HIGH && value)
        timekeeper_set_rate(all, &radio->time,
                            1e3 * rint(1e6 * 0x1p32 / (double)joined(value, settings[PERIOD_LOW])));
    if (index == CLOCK_SPI_DATA && (value & 31) < XY_COUNT(radio->clock_dividers))
        radio->clock_dividers[value & 31] = value >> 5 & 0x7ff;
}

/* Every device answers. The first byte written to one sets where it is read. */
static void command_i2c(x310 *radio, uint32_t word)
{
    enum { START = 1 << 7, READ = 1 << 5, WRITE = 1 << 4 };
    if (word & START)
        radio->i2c.device = radio->i2c.data >> 1 & 7;
    else if (word & WRITE && radio->i2c.expects_address)
        radio->i2c.at = radio->i2c.data;
    else if (word & READ)
        radio->i2c.data = radio->i2c.eeproms[radio->i2c.device][radio->i2c.at++];
    radio->i2c.expects_address = word & START;
}

static bool lies_in(uint32_t address, uint32_t base)
{
    return address - base < 4 * 256;
}

static uint32_t peek(const rig *all, x310 *radio, uint32_t address)
{
    if (address == SHARED_MEMORY + 4 * CLAIM_STATUS)
        return radio->shared_memory[CLAIM_TIME] &&
               xy_node_seconds(all->node) < radio->claimed_s + CLAIM_LASTS_S;
    if (lies_in(address, SHARED_MEMORY))
        return radio->shared_memory[(address - SHARED_MEMORY) / 4];
    if (lies_in(address, SETTINGS))
        return read_setting(all, radio, (address - SETTINGS) / 4);
    return address == I2C_DATA ? radio->i2c.data : 0;
}

static void poke(const rig *all, x310 *radio, uint32_t address, uint32_t value)
{
    if (address == SHARED_MEMORY + 4 * CLAIM_TIME)
        radio->claimed_s = xy_node_seconds(all->node);
    if (lies_in(address, SHARED_MEMORY))
        radio->shared_memory[(address - SHARED_MEMORY) / 4] = value;
    else if (lies_in(address, SETTINGS))
        write_setting(all, radio, (address - SETTINGS) / 4, value);
    else if (address == I2C_DATA)
        radio->i2c.data = (uint8_t)value;
    else if (address == I2C_COMMAND)
        command_i2c(radio, value);
}

void firmware_serve(rig *all, x310 *radio)
{
    enum { ANSWER = 1, POKE = 4, PEEK = 8, ECHO_REPLY = 2 };
    struct {
        uint32_t flags, sequence, address, value;
    } request;
    while (port_read(&radio->firmware, &request, sizeof request)) {
        const uint32_t flags = ntohl(request.flags);
        if (flags & POKE)
            poke(all, radio, ntohl(request.address), ntohl(request.value));
        if (flags & PEEK)
            request.value = htonl(peek(all, radio, ntohl(request.address)));
        if (flags & ANSWER)
            port_write(&radio->firmware, &request, sizeof request);
    }
    /* The second word asks for a length, and is answered with the length that came. */
    static uint32_t echo[2 * MOST_WORDS];
    for (size_t bytes; (bytes = port_read(&radio->echo, echo, sizeof echo));) {
        const size_t wanted = xy_min(ntohl(echo[1]), sizeof echo);
        echo[0] = htonl(ECHO_REPLY);
        echo[1] = htonl((uint32_t)bytes);
        port_write(&radio->echo, echo, wanted);
    }
}
