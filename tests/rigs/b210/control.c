/* The FPGA's registers. Each packet writes one, and is answered with the selected readback. A
 * command's time is not awaited. */
#include "b210.h"

enum { SET_NOW = 1, SET_AT_PPS = 2, SET_AT_SYNC = 4 };

static void set_time(const rig *all, radio_core *core, uint32_t occasions)
{
    const uint32_t *registers = core->registers, occasion = registers[REG_TIME_CONTROL] & occasions;
    if (occasion)
        timekeeper_set(all, &core->time, joined(registers[REG_TIME_HIGH], registers[REG_TIME_LOW]),
                       occasion == SET_AT_PPS);
}

/* One pulse reaches both chains in the same tick. */
static void synchronise(const rig *all, b210 *radio)
{
    set_time(all, &radio->cores[0], SET_AT_SYNC);
    if (radio->cores[1].registers[REG_TIME_CONTROL] & SET_AT_SYNC)
        radio->cores[1].time = radio->cores[0].time;
}

static uint64_t write_core(const rig *all, b210 *radio, uint32_t index, uint32_t value)
{
    enum { SPI_CONTROL = 9, SPI_DATA = 10, READBACK = 32, SYNC = 48, TO_AD9361 = 1, PULSE = 4 };
    enum { TWO_RADIOS_AND_NO_GPSDO = 0x0283, BOTH_LOS_LOCKED = 3 };
    radio->registers[index] = value;
    if (index == SPI_DATA && radio->registers[SPI_CONTROL] & TO_AD9361)
        radio->spi_result = ad9361_exchange(&radio->chip, value >> 8);
    if (index == SYNC && value & PULSE)
        synchronise(all, radio);
    const uint64_t readbacks[] = {
        0xace0ba5e00100000, radio->spi_result,
        (uint64_t)joined(TWO_RADIOS_AND_NO_GPSDO, xy_node_reference_locked(all->node)),
        BOTH_LOS_LOCKED};
    return readbacks[radio->registers[READBACK] & 3];
}

static uint64_t write_radio(const rig *all, radio_core *core, uint32_t index, uint32_t value)
{
    uint32_t *registers = core->registers;
    registers[index] = value;
    if (index == REG_RX_TIME_LOW)
        streams_take_command(all, core);
    else if (index == REG_RX_STREAM_ID)
        core->packet_count = 0;
    else if (index == REG_TX_POLICY)
        core->expected_count = 0;
    else if (index == REG_TIME_CONTROL)
        set_time(all, core, SET_NOW | SET_AT_PPS);
    const int64_t readbacks[] = {registers[REG_TEST], tick_now(all, &core->time),
                                 tick_at_last_pps(&core->time),
                                 joined(registers[REG_IDLE_SAMPLE], registers[REG_IDLE_SAMPLE])};
    return (uint64_t)readbacks[registers[REG_READBACK] & 3];
}

void control_take(rig *all, b210 *radio, const uint32_t *words)
{
    enum { SECOND_RADIO = 0x20, GPSDO = 0x30, CORE = 0x40, COUNT_BITS = 0xfff0000 };
    const uint32_t target = words[1], *body = words + (words[0] & TIMED ? TIMED_HEADER_WORDS : 2);
    if (target == GPSDO)
        return;
    const uint64_t readback =
        target == CORE
            ? write_core(all, radio, body[0] & 0xff, body[1])
            : write_radio(all, &radio->cores[target == SECOND_RADIO], body[0] & 0xff, body[1]);
    uint32_t *reply =
        fx3_post(CONTROL_IN, (uint32_t)CONTEXT | (words[0] & COUNT_BITS), target << 16, 0, 8);
    reply[0] = (uint32_t)(readback >> 32);
    reply[1] = (uint32_t)readback;
    radio->changed = true;
}
