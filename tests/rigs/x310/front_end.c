/* What lies behind a radio block: the ADC, the DAC and a UBX, from 500 MHz up. Also what the
 * registers make of them and of the digital converters. */
#include "../shared/daughterboard.h"
#include "x310.h"

/* Each takes 8 bytes. */
enum { CHECKERS = 16, SPI_RESULT = 17, PINS_READ = 19 };
enum { SPI_CONTROL = 169, SPI_DATA = 170, PINS = 192, RX_DC_OFFSET = 226, CONVERTERS = 160 };

static uint32_t index_of(uint32_t address)
{
    return (address - PERIPHERALS) / 8 % 256;
}

/* UHD searches the ADC's delay taps for a window in which its test ramp is read without fault. */
static uint32_t ramp_checkers(const chain *own)
{
    enum { ENABLED = 1 << 9, ALL_LOCKED = 0x0f, ALL_WRONG = 0xf0 };
    const uint32_t word = own->peripherals[CONVERTERS], tap = word >> 4 & 31;
    return !(word & ENABLED) ? 0 : tap < 2 || tap > 9 ? ALL_LOCKED | ALL_WRONG : ALL_LOCKED;
}

/* With the scene's fault, the receive LO locks only once it has been tuned to its carrier again. */
uint32_t peripheral_read(const rig *all, const chain *own, uint32_t address)
{
    enum { RX_LOCKED = 1, TX_LOCKED = 2 };
    switch (index_of(address)) {
    case CHECKERS:
        return address % 8 ? ramp_checkers(own) : 0;
    case SPI_RESULT:
        return own->spi_result;
    case PINS_READ:
        return TX_LOCKED |
               (xy_node_faults(all->node)->first_tuning_fails && !own->tuned_again ? 0 : RX_LOCKED);
    default:
        return 0;
    }
}

static uint32_t read_dac(uint32_t index)
{
    enum { EVENTS = 0x06, PLL = 0x0e, SYNC = 0x12, FIFO_LEVEL = 0x19 };
    return index == EVENTS       ? 0x50
           : index == PLL        ? 0x80
           : index == SYNC       ? 0x40
           : index == FIFO_LEVEL ? 0x0f
                                 : 0;
}

/* Three of the UBX's pins choose which of its chips listens. */
static void write_ubx(chain *own, uint32_t word)
{
    enum { TX_LO = 0, RX_LO = 2 };
    const uint32_t chip = own->peripherals[PINS] >> 16 & 7;
    if (chip != TX_LO && chip != RX_LO)
        return;
    uint32_t *words = own->synthesisers[chip == RX_LO];
    own->retunes += (word & 7) == 0;
    if ((word & 7) == 0 && chip == RX_LO) {
        own->tuned_again = word == own->word_before_last;
        own->word_before_last = words[0];
    }
    words[word & 7] = word;
}

void peripheral_write(chain *own, uint32_t address, uint32_t value)
{
    enum { DAUGHTERBOARD = 1, ADC = 1 << 6, DAC = 1 << 7 };
    own->peripherals[index_of(address)] = value;
    if (index_of(address) != SPI_DATA)
        return;
    const uint32_t device = own->peripherals[SPI_CONTROL] & 0xffffff;
    if (device == ADC)
        own->adc[value >> 24] = (uint8_t)(value >> 16);
    else if (device == DAC)
        own->spi_result = read_dac(value >> 24 & 0x7f);
    else if (device == DAUGHTERBOARD)
        write_ubx(own, value);
}

static uint32_t test_word(const chain *own, size_t pattern_at)
{
    enum { ONES = 2, CUSTOM = 5 };
    const uint32_t pattern = own->adc[pattern_at] & 7;
    return pattern == ONES     ? 0xfffc
           : pattern == CUSTOM ? (uint32_t)(own->adc[0x52] << 8 | own->adc[0x51]) << 2
                               : 0;
}

/* The board inverts I. */
uint32_t adc_sample(const chain *own)
{
    return (test_word(own, 0x62) ^ 0xfffc) << 16 | test_word(own, 0x75);
}

static uint32_t rate_word(const chain *own, size_t way)
{
    return own->converters[way][way == TX ? REG_INTERPOLATION : REG_DECIMATION];
}

wire_format format_of(const chain *own, size_t way)
{
    const double gain = way == TX ? cic_gain(rate_word(own, TX) & 0xff, 3)
                                  : 2 * cic_gain(rate_word(own, RX) & 0xff, 4);
    return (wire_format){16, .q_first = true,
                         .gain = (float)(gain * own->converters[way][REG_SCALE] * 0x1p-15)};
}

/* The clock chip divides one oscillator for the FPGA and for each direction of the boards. */
static double lo_of(const x310 *radio, const chain *own, size_t way)
{
    enum { FEEDS_BACK_THE_VCO = 1 << 23 };
    const uint32_t *words = own->synthesisers[way], *dividers = radio->clock_dividers;
    const double reference_hz =
        radio->time.rate * dividers[0] / fmax(dividers[way == TX ? 2 : 1], 1);
    const double divider = 1 << (words[4] >> 20 & 7);
    return synthesiser_hz(words, reference_hz) *
           (words[4] & FEEDS_BACK_THE_VCO ? 1 : fmin(divider, 16)) / divider;
}

static chain_setting setting_of(const x310 *radio, const chain *own, size_t way)
{
    enum { ON_RX2 = 1 << 20, ADC_GAIN = 0x55 };
    const uint32_t pins = own->peripherals[PINS], word = rate_word(own, way);
    return (chain_setting){
        .lo_hz = lo_of(radio, own, way),
        .shift_hz =
            (way == TX ? 1 : -1) * mixer_hz(own->converters[way][REG_FREQUENCY], radio->time.rate),
        .gain_db = 0.5 * (way == TX ? pins >> 26 : (pins >> 10 & 63) + (own->adc[ADC_GAIN] >> 4)),
        .ratio = (int64_t)(word & 0xff) << (word >> 8),
        .on_shared_port = way == TX || !(pins & ON_RX2)};
}

void front_end_tune(rig *all, x310 *radio)
{
    radio_setting setting = {.tick_rate = radio->time.rate};
    for (const chain *own = radio->chains; own < radio->chains + CHAINS; own++) {
        for (size_t way = TX; way <= RX; way++)
            setting.chains[way][own->index] = setting_of(radio, own, way);
        setting.tracks_dc |= !(own->peripherals[RX_DC_OFFSET] >> 31);
        setting.retunes += own->retunes;
    }
    air_tune(all, &setting);
    radio->changed = false;
}
