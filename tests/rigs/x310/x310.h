/* An X310 with two UBX boards, for UHD's x300 driver, over UDP. Its FPGA has the blocks of UHD's
 * stock image but the replay block. Register numbers are those of UHD's x300_regs.hpp and the
 * blocks' controllers; the rules on time and credit are those of fpga/usrp3/lib/rfnoc. */
#ifndef XY_TESTS_X310_H
#define XY_TESTS_X310_H

#include "../shared/udp.h"

enum { MOST_WORDS = 8192 / 8, ENDPOINTS = 4, ROUTES = 256, COMMANDS = 256, REPORTS = 32 };

/* Each chain has these, in this order. */
typedef enum block_kind { DUC, DDC, RADIO, BLOCK_KINDS } block_kind;

/* Byte addresses in a radio block of version 0. */
enum {
    REG_TIME_LOW = 0x04,
    REG_TIME_HIGH = 0x08,
    REG_WIDTH = 0x1004,
    REG_RX_COMMAND = 0x1014,
    REG_RX_COUNT = 0x1018,
    REG_RX_TIME_LOW = 0x1020,
    REG_RX_TIME_HIGH = 0x1024,
    REG_RX_PACKET_SAMPLES = 0x1028,
    REG_RX_REPORTS = 0x1030, /* the host's port, its endpoint and an address */
    REG_RX_SAMPLE = 0x103c,
    REG_TX_POLICY = 0x1044,
    REG_TX_REPORTS = 0x104c,
    PERIPHERALS = 0x80000,
};

/* In a DUC or DDC. Each takes 8 bytes. */
enum {
    REG_INTERPOLATION = 131,
    REG_FREQUENCY = 132,
    REG_SCALE = 133,
    REG_DECIMATION = 134,
};

typedef enum packet_type {
    MANAGEMENT,
    STREAM_STATUS,
    STREAM_COMMAND,
    CONTROL = 4,
    DATA = 6,
    TIMED_DATA
} packet_type;

/* CHDR, whose words are little-endian, as this host's must be. */
typedef struct packet {
    uint64_t header;
    uint64_t words[MOST_WORDS - 1];
} packet;

static inline uint64_t bits_of(uint64_t word, unsigned lowest, unsigned count)
{
    return word >> lowest & ((1ULL << count) - 1);
}

/* What flow control counts. Bytes are rounded up to whole words. */
typedef struct amount {
    uint64_t bytes, packets;
} amount;

typedef struct stream_out {
    amount sent, confirmed, capacity, since_command;
    uint16_t data_count, command_count;
    bool is_pending, is_open;
} stream_out;

/* A packet in an endpoint's buffer. */
typedef struct stored_packet {
    size_t bytes;
    bool skips_a_count, resynchronises;
    amount counted; /* by the host, if it does */
} stored_packet;

typedef struct stream_in {
    uint16_t host, expected_count;
    bool has_had_data, in_burst;
    amount period, consumed, since_status;
    stored_packet packets[4 * MOST_PACKETS];
    uint64_t stored, stored_bytes;
} stream_in;

/* A stream endpoint. The first and the third carry the two chains. */
typedef struct endpoint {
    uint32_t registers[16];
    stream_out out;
    stream_in in;
} endpoint;

/* A control packet's payload. */
typedef struct command {
    uint64_t head, operation;
    int64_t tick;
} command;

typedef struct radio_report {
    uint32_t target; /* REG_RX_REPORTS or REG_TX_REPORTS */
    uint32_t code;
    int64_t tick;
} radio_report;

/* A radio block, its converters and its daughterboard. */
typedef struct chain {
    size_t index;
    uint32_t registers[64], peripherals[256], converters[2][256];
    uint32_t time_high; /* as it was when the low word was read */
    command commands[COMMANDS];
    size_t commands_stored, commands_done;

    /* One is on its way at a time, and the block waits for its answer for ever. */
    radio_report reports[REPORTS];
    size_t reports_made, reports_answered;
    bool awaits_answer, receiver_waits;

    framer framer;
    uint8_t adc[256];
    uint32_t synthesisers[2][8], word_before_last, spi_result;
    uint64_t retunes;
    bool tuned_again; /* to the same frequency */
} chain;

typedef struct x310 {
    bool has_new_radios; /* the blocks of version 1, which UHD 4.10 wants */
    udp_port firmware, echo, chdr;
    struct sockaddr_in routes[ROUTES]; /* by endpoint id */
    uint32_t shared_memory[256], settings[256], clock_dividers[8];
    double claimed_s;
    struct {
        uint8_t eeproms[8][256], device, at, data;
        bool expects_address;
    } i2c;
    timekeeper time;
    uint32_t time_high;
    endpoint endpoints[ENDPOINTS];
    chain chains[CHAINS];
    bool changed; /* since the air was last tuned */
} x310;

/* firmware.c */
void firmware_start(x310 *radio, const char *address);
void firmware_serve(rig *all, x310 *radio);
uint32_t device_id(const x310 *radio);

/* crossbar.c. `head` has the header's flags and count, and `bytes` counts the header. */
void crossbar_serve(rig *all, x310 *radio);
void crossbar_send(const x310 *radio, packet *own, packet_type type, uint64_t head, size_t bytes,
                   uint32_t destination);

/* control.c */
void control_take(rig *all, x310 *radio, const packet *request);
void control_serve(rig *all, x310 *radio, chain *own);
void control_report(chain *own, uint32_t target, uint32_t code, int64_t tick);

/* streams.c */
uint32_t endpoint_read(const endpoint *own, uint32_t address);
void endpoint_write(x310 *radio, endpoint *own, uint32_t address, uint32_t value);
void endpoint_take(rig *all, x310 *radio, endpoint *own, const packet *taken);
void streams_take_command(const rig *all, const x310 *radio, chain *own);
void streams_serve(rig *all, x310 *radio, chain *own);

static inline uint32_t *radio_register(chain *own, uint32_t address)
{
    return &own->registers[address / 4 % XY_COUNT(own->registers)];
}

/* front_end.c */
uint32_t peripheral_read(const rig *all, const chain *own, uint32_t address);
void peripheral_write(chain *own, uint32_t address, uint32_t value);
uint32_t adc_sample(const chain *own);
wire_format format_of(const chain *own, size_t way);
void front_end_tune(rig *all, x310 *radio);

#endif
