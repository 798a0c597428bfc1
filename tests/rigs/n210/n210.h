/* Two N210s with SBX boards, joined by a MIMO cable. They answer UHD's usrp2 driver over UDP.
 * Register numbers are those of UHD's usrp2_regs.hpp and the cores beside it; the rules on time are
 * those of fpga/usrp2/vrt. */
#ifndef XY_TESTS_N210_H
#define XY_TESTS_N210_H

#include "../shared/udp.h"

#define TICKS_PER_S 100e6

enum {
    MOST_WORDS = 1472 / 4,           /* in one datagram */
    SRAM_PACKETS = (1 << 20) / 1472, /* what the transmit buffer holds */
    COMMANDS = 64,
};

typedef enum port_name { FIRMWARE, RECEIVE, TRANSMIT, SECOND_RECEIVE, COMMAND, PORTS } port_name;

enum {
    REG_CLOCK_SOURCE = 0,
    REG_TIME_HIGH = 10,
    REG_TIME_LOW = 11,
    REG_TIME_AT_ONCE = 13,
    REG_TIME_FROM_CABLE = 15,
    REG_SPI_CONTROL = 21,
    REG_SPI_DATA = 22,
    REG_RX_DC_OFFSET = 27,
    REG_RX_COMMAND = 32,
    REG_RX_TIME_HIGH = 33,
    REG_RX_TIME_LOW = 34,
    REG_RX_FORMAT = 35,
    REG_RX_STREAM_ID = 37,
    REG_RX_PACKET_SAMPLES = 39,
    REG_RX_CLEAR = 40,
    REG_RX_FREQUENCY = 48,
    REG_RX_SCALE = 49,
    REG_RX_DECIMATION = 50,
    REG_TX_CLEAR = 144,
    REG_TX_FORMAT = 145,
    REG_TX_STREAM_ID = 146,
    REG_TX_POLICY = 147,
    REG_TX_TICKS_PER_UPDATE = 148,
    REG_TX_PACKETS_PER_UPDATE = 149,
    REG_TX_FREQUENCY = 160,
    REG_TX_SCALE = 161,
    REG_TX_INTERPOLATION = 162,
    REG_PINS_RECEIVING = 185,
    REG_PINS_BOTH = 187,
};

/* In the host's byte order, but for the firmware's port, whose messages are bytes. */
typedef struct datagram {
    size_t count;
    uint32_t words[MOST_WORDS];
} datagram;

typedef struct command {
    int64_t tick; /* 0 for at once */
    uint32_t action, value;
} command;

typedef struct board {
    size_t index;
    const struct board *cabled_to; /* NULL without the cable */
    udp_port ports[PORTS];
    uint8_t eeproms[3][256], eeprom_at[3];
    uint32_t firmware_registers[8], registers[256];
    uint32_t synthesisers[2][8]; /* TX, RX */
    uint8_t converter[256];      /* the ADC's registers */
    uint64_t retunes;
    bool changed; /* since the air was last tuned */
    command commands[COMMANDS];
    size_t commands_stored, commands_done;
    timekeeper time;

    framer framer;
    uint32_t packet_count;

    uint32_t expected_sequence, consumed_sequence;
    size_t packets_since_update;
    int64_t updated_tick;
} board;

/* wire.c */
bool port_read_words(udp_port *port, datagram *packet);
void port_write_words(const udp_port *port, const datagram *packet);

/* A VITA 49 context packet with one word of news. `more` follows it unless NULL. */
void port_write_context(const udp_port *port, uint32_t stream_id, int64_t tick, uint32_t code,
                        const uint32_t *more);

/* firmware.c and registers.c */
void firmware_start(board *own);
void firmware_serve(rig *all, board *own);
void commands_serve(rig *all, board *own);
uint32_t register_read(const rig *all, const board *own, uint32_t index);
void register_write(rig *all, board *own, uint32_t index, uint32_t value);

/* Its own, or the one that it follows over the cable. */
const timekeeper *time_of(const board *own);

/* front_end.c */
wire_format format_of(const board *own, size_t way);
void front_end_take_spi(board *own);
void front_end_tune(rig *all, const board *boards);

/* receive.c and transmit.c */
void receiver_clear(board *own);
void receiver_take_command(const rig *all, board *own);
void receiver_serve(const rig *all, board *own);
void transmitter_clear(rig *all, board *own);
void transmitter_take_packets(rig *all, board *own);
void transmitter_report(rig *all, board *own);

#endif
