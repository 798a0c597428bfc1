/* Two N210s with SBX boards, joined by a MIMO cable, as one node of the virtual air. They answer
 * UHD's own usrp2 driver over UDP. Register numbers are those of UHD's usrp2_regs.hpp and
 * the cores beside it; the rules on time are those of fpga/usrp2/vrt. */
#ifndef XY_TESTS_N210_H
#define XY_TESTS_N210_H

#include <netinet/in.h>

#include "emulator/virt/node.h"
#include "lib/base/maths.h"

#define TICKS_PER_S 100e6

enum {
    BOARDS = 2,
    MOST_WORDS = 1472 / 4,           /* in one datagram */
    SRAM_PACKETS = (1 << 20) / 1472, /* what the transmit buffer holds */
    COMMANDS = 64,
    REPORTS = 4 * SRAM_PACKETS,
    RING_SAMPLES = 1 << 19,
    MOST_PIPELINE = 2048,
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

typedef struct udp_port {
    int socket;
    struct sockaddr_in host; /* the last that sent to it */
} udp_port;

typedef struct command {
    int64_t tick; /* 0 for at once */
    uint32_t action, value;
} command;

typedef struct report {
    int64_t sample;
    uint32_t code; /* or 0 when a packet has been consumed */
    uint32_t sequence;
} report;

typedef struct transmitter {
    datagram sram[SRAM_PACKETS];
    size_t stored, taken;
    uint32_t expected_sequence, consumed_sequence;
    bool in_burst, discarding;
    int64_t next, port_held_until; /* every sample before `next` is decided */

    xy_cf pipeline[MOST_PIPELINE];
    size_t pipeline_at;
    xy_cf output[RING_SAMPLES];
    bool running[RING_SAMPLES];

    report reports[REPORTS];
    size_t reports_made, reports_sent, packets_since_update;
    int64_t updated_tick;
} transmitter;

typedef struct receiver {
    bool streaming, continuous;
    int64_t tick, left; /* of the next sample; and the samples left, unless continuous */
    uint32_t packet_count;
    xy_cf input[RING_SAMPLES];
} receiver;

typedef struct board {
    size_t index;
    udp_port ports[PORTS];
    uint8_t eeproms[3][256], eeprom_at[3];
    uint32_t firmware_registers[8], registers[256];
    uint32_t synthesisers[2][8]; /* transmit, receive */
    uint8_t converter[256];      /* the ADC's registers */
    command commands[COMMANDS];
    size_t commands_stored, commands_done;
    int64_t tick_offset, next_pps_offset, offset_at_last_pps, pps_second;
    bool set_at_pps;
    transmitter tx;
    receiver rx;
} board;

typedef struct rig {
    xy_node *node;
    bool cabled, retune;
    double rate;
    uint64_t retunes;
    board boards[BOARDS];
    int64_t heard_until, radiated_until;
    int64_t gap_from, gap_until; /* the latest samples that were lost on the way to the host */
    size_t bursts, late_packets, underflows, sram_overruns;
} rig;

/* wire.c */
bool port_open(udp_port *port, const char *address, port_name name);
size_t port_read(udp_port *port, void *bytes, size_t size);
void port_write(const udp_port *port, const void *bytes, size_t size);
bool port_read_words(udp_port *port, datagram *packet);
void port_write_words(const udp_port *port, const datagram *packet);

/* A VITA 49 context packet with one word of news. `more` follows it unless NULL. */
void port_write_context(const udp_port *port, uint32_t stream_id, int64_t tick, uint32_t code,
                        const uint32_t *more);

/* clock.c: a board's own ticks, against the node's samples. */
int64_t board_tick(const rig *all, const board *own);
int64_t board_sample_at(const rig *all, const board *own, int64_t tick);
int64_t board_tick_at(const rig *all, const board *own, int64_t sample);
int64_t board_tick_at_last_pps(const board *own);
void board_set_time(rig *all, board *own);
void board_follow_pps(rig *all, board *own);

/* firmware.c and registers.c */
void firmware_start(board *own);
void firmware_serve(rig *all, board *own);
void commands_serve(rig *all, board *own);
uint32_t register_read(const rig *all, const board *own, uint32_t index);
void register_write(rig *all, board *own, uint32_t index, uint32_t value);

/* front_end.c */
int64_t rate_ratio(uint32_t setting);
float digital_gain(const board *own, bool sending);
void front_end_take_spi(rig *all, board *own);
void front_end_tune(rig *all);

/* receive.c and transmit.c */
void receiver_clear(board *own);
void receiver_take_command(const rig *all, board *own);
bool receivers_run(rig *all, xy_error *error);
void transmitter_clear(board *own);
void transmitters_run(rig *all);

#endif
