/* A B210, for UHD's b200 driver: its FX3, its FPGA, and as much of its AD9361 as UHD reads back.
 * Register numbers are those of UHD's b200_regs.hpp and ad9361_device.cpp; the rules on time are
 * those of fpga/usrp3/lib/vita_200. */
#ifndef XY_TESTS_B210_H
#define XY_TESTS_B210_H

#include "../shared/rig.h"
#include "bus.h"

enum { SAMPLES_OUT = 0x02, CONTROL_OUT = 0x04, SAMPLES_IN = 0x86, CONTROL_IN = 0x88 };

/* In the first word of every packet. */
enum { CONTEXT = INT32_MIN, TIMED = 1 << 29, ENDS_BURST = 1 << 28, TIMED_HEADER_WORDS = 4 };

enum {
    REG_PINS_RECEIVING = 13,
    REG_TEST = 21,
    REG_IDLE_SAMPLE = 22,
    REG_READBACK = 32,
    REG_TX_POLICY = 64,
    REG_RX_COMMAND = 96,
    REG_RX_TIME_HIGH = 97,
    REG_RX_TIME_LOW = 98,
    REG_RX_PACKET_SAMPLES = 100,
    REG_RX_STREAM_ID = 101,
    REG_TIME_HIGH = 128,
    REG_TIME_LOW = 129,
    REG_TIME_CONTROL = 130,
    REG_RX_FORMAT = 136,
    REG_TX_FORMAT = 138,
    REG_RX_FREQUENCY = 144,
    REG_RX_SCALE = 145,
    REG_RX_DECIMATION = 146,
    REG_TX_FREQUENCY = 184,
    REG_TX_SCALE = 185,
    REG_TX_INTERPOLATION = 186,
};

/* One chain's part of the FPGA. */
typedef struct radio_core {
    uint32_t registers[256];
    timekeeper time;
    framer framer;
    uint32_t packet_count, expected_count; /* towards the host, and from it */
    uint64_t samples_stored, samples_consumed;
} radio_core;

typedef struct ad9361 {
    uint8_t registers[1024], state;
    double clock_hz;
    uint64_t retunes;
    bool iq_uncalibrated;
} ad9361;

typedef struct b210 {
    uint32_t registers[256], spi_result;
    radio_core cores[CHAINS];
    ad9361 chip;
    bool changed; /* since the air was last tuned */
} b210;

/* fx3.c. The radio's serial number is the last part of the path. */
bool fx3_listen(const char *path, xy_error *error);
void fx3_take_transfers(rig *all, b210 *radio);
void fx3_end_transfers(const b210 *radio);

/* Queue a timed packet for the host, with these flags and count, and return its payload. */
uint32_t *fx3_post(uint8_t endpoint, uint32_t head, uint32_t stream_id, int64_t tick, size_t bytes);
size_t fx3_waiting_sample_bytes(void);

/* control.c */
void control_take(rig *all, b210 *radio, const uint32_t *words);

/* streams.c */
void streams_take_command(const rig *all, radio_core *core);
void streams_take_packet(rig *all, b210 *radio, const uint32_t *words);
void streams_serve(rig *all, b210 *radio);

/* front_end.c */
uint8_t ad9361_exchange(ad9361 *chip, uint32_t word);
wire_format format_of(const radio_core *core, size_t way);
void front_end_tune(rig *all, b210 *radio);

#endif
