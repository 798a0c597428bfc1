/* The AD9361, and what the registers make of it and of the digital converters. */
#include "b210.h"

#define REFERENCE_HZ 40e6

static double clock_of(const uint8_t *registers)
{
    const double fraction = registers[0x43] | registers[0x42] << 8 | registers[0x41] << 16;
    const unsigned filters = registers[0x03], fir = filters & 3;
    const unsigned decimation = ((filters >> 4 & 3) + 1)
                                << (filters >> 3 & 1) << (filters >> 2 & 1) << (fir ? fir - 1 : 0);
    return REFERENCE_HZ * (registers[0x44] + fraction / 2088960) / (1 << (registers[0x0a] & 7)) /
           decimation;
}

static double lo_of(const uint8_t *registers, size_t way)
{
    const uint8_t *word = registers + (way == TX ? 0x271 : 0x231);
    const double whole = word[0] | (word[1] & 7) << 8,
                 fraction = word[2] | word[3] << 8 | word[4] << 16;
    return 2 * REFERENCE_HZ * (whole + fraction / 8388593) /
           (2 << (registers[0x05] >> (way == TX ? 4 : 0) & 15));
}

static void write_chip(ad9361 *chip, unsigned index, uint8_t value)
{
    enum { MODE = 0x14, CALIBRATE = 0x16, RX_LO = 0x231, TX_LO = 0x271 };
    enum { TX_QUADRATURE = 0x10, RX_QUADRATURE = 0x20, ALERT = 5, FULL_DUPLEX = 10 };
    chip->registers[index] = value;
    chip->retunes += index == RX_LO || index == TX_LO;
    /* The transmit calibration uses the receiver, and leaves its correction undone. */
    if (index == CALIBRATE && value & (TX_QUADRATURE | RX_QUADRATURE))
        chip->iq_uncalibrated = value & TX_QUADRATURE;
    if (index != MODE)
        return;
    chip->state = value & 0x20 ? FULL_DUPLEX : value & 0x05 ? ALERT : 0;
    const double clock_hz = rint(clock_of(chip->registers));
    chip->clock_hz = clock_hz > 2e5 && clock_hz < 62e6 ? clock_hz : chip->clock_hz;
}

uint8_t ad9361_exchange(ad9361 *chip, uint32_t word)
{
    static const struct {
        unsigned index;
        uint8_t value;
    } fixed[] = {
        {0x037, 0x0a},                               /* the product */
        {0x016, 0},                                  /* every calibration is over */
        {0x05e, 0x80}, {0x244, 0x80}, {0x284, 0x80}, /* the clock and the charge pumps are ready */
        {0x247, 2},    {0x287, 2},                   /* both LOs are locked */
        {0x00c, 2},    {0x00e, 80},                  /* the temperature */
        {0x1e6, 1},    {0x1eb, 8},    {0x1ec, 32},   /* the receive filter's R and C */
    };
    enum { STATE = 0x17, WRITES = 1 << 23 };
    const unsigned index = word >> 8 & 0x3ff;
    if (word & WRITES)
        write_chip(chip, index, (uint8_t)word);
    for (size_t i = 0; i < XY_COUNT(fixed); i++)
        if (fixed[i].index == index)
            return fixed[i].value;
    return index == STATE ? chip->state : chip->registers[index];
}

static uint32_t rate_word(const radio_core *core, size_t way)
{
    return core->registers[way == TX ? REG_TX_INTERPOLATION : REG_RX_DECIMATION];
}

wire_format format_of(const radio_core *core, size_t way)
{
    static const unsigned bits[] = {16, 12, 16, 8};
    const double cordic_gain = 1.648,
                 scale = core->registers[way == TX ? REG_TX_SCALE : REG_RX_SCALE] * 0x1p-16;
    return (wire_format){bits[core->registers[way == TX ? REG_TX_FORMAT : REG_RX_FORMAT] & 3],
                         .gain = (float)(cic_gain(rate_word(core, way) & 0xff, way == TX ? 3 : 4) *
                                         cordic_gain * scale)};
}

/* The FPGA's first radio has the chip's second chain. */
static double gain_db(const ad9361 *chip, size_t chain, size_t way)
{
    const uint8_t *attenuator = chip->registers + (chain ? 0x073 : 0x075);
    return way == TX ? 89.75 - 0.25 * (attenuator[0] | (attenuator[1] & 1) << 8)
                     : chip->registers[chain ? 0x109 : 0x10c];
}

static chain_setting setting_of(const b210 *radio, size_t chain, size_t way)
{
    enum { RECEIVES_ON_SHARED_PORT = 0x10 };
    const radio_core *core = &radio->cores[chain];
    const uint32_t word = rate_word(core, way);
    const double clock_hz = radio->chip.clock_hz;
    return (chain_setting){.lo_hz = lo_of(radio->chip.registers, way),
                           .shift_hz = way == TX
                                           ? mixer_hz(core->registers[REG_TX_FREQUENCY], clock_hz)
                                           : -mixer_hz(core->registers[REG_RX_FREQUENCY], clock_hz),
                           .gain_db = gain_db(&radio->chip, chain, way),
                           .ratio = (int64_t)(word & 0xff) << (word >> 8 & 1) << (word >> 9 & 1),
                           .on_shared_port = way == TX || core->registers[REG_PINS_RECEIVING] &
                                                              RECEIVES_ON_SHARED_PORT};
}

void front_end_tune(rig *all, b210 *radio)
{
    enum { DC_CONFIG = 0x18b, TRACKS_DC = 0x20 };
    const ad9361 *chip = &radio->chip;
    radio_setting setting = {.tick_rate = chip->clock_hz,
                             .tracks_dc = chip->registers[DC_CONFIG] & TRACKS_DC,
                             .iq_uncalibrated = chip->iq_uncalibrated,
                             .retunes = chip->retunes,
                             .narrow_bits = format_of(radio->cores, RX).bits};
    for (size_t chain = 0; chain < CHAINS; chain++) {
        if (radio->cores[chain].time.rate != chip->clock_hz)
            timekeeper_set_rate(all, &radio->cores[chain].time, chip->clock_hz);
        for (size_t way = TX; way <= RX; way++)
            setting.chains[way][chain] = setting_of(radio, chain, way);
    }
    air_tune(all, &setting);
    radio->changed = false;
}
