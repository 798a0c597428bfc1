/* What the registers make of the SBX boards and the digital converters. */
#include "../shared/daughterboard.h"
#include "n210.h"

static uint32_t rate_word(const board *own, size_t way)
{
    return own->registers[way == TX ? REG_TX_INTERPOLATION : REG_RX_DECIMATION];
}

/* Only sc16 is played. With any other format the chain is silent. */
wire_format format_of(const board *own, size_t way)
{
    const double cordic_gain = 1.65;
    const double scale = own->registers[way == TX ? REG_TX_FORMAT : REG_RX_FORMAT]
                             ? 0
                             : own->registers[way == TX ? REG_TX_SCALE : REG_RX_SCALE] * 0x1p-17;
    return (wire_format){16,
                         .gain = (float)(cic_gain(rate_word(own, way) & 0xff, way == TX ? 3 : 4) *
                                         cordic_gain * scale)};
}

void front_end_take_spi(board *own)
{
    enum { RECEIVE_BOARD = 16, TRANSMIT_BOARD = 128, ADC = 256 };
    const uint32_t device = own->registers[REG_SPI_CONTROL] & 0xffffff,
                   word = own->registers[REG_SPI_DATA];
    if (device == ADC)
        own->converter[word >> 24] = (uint8_t)(word >> 16);
    if (device == RECEIVE_BOARD || device == TRANSMIT_BOARD) {
        own->synthesisers[device == RECEIVE_BOARD][word & 7] = word;
        own->retunes += (word & 7) == 0;
    }
}

static bool shares_clock(const board *first, const board *own)
{
    enum { EXTERNAL = 0x1c, FROM_CABLE = 0x15 };
    const uint32_t source = own->registers[REG_CLOCK_SOURCE];
    return own == first || (source == FROM_CABLE && own->cabled_to) ||
           (source == EXTERNAL && first->registers[REG_CLOCK_SOURCE] == EXTERNAL);
}

static chain_setting setting_of(const board *first, const board *own, size_t way)
{
    enum { ADC_GAIN = 0x17, ADC_FINE_GAIN = 0x1a, ON_RX2 = 1 << 14 };
    const uint32_t *registers = own->registers, word = rate_word(own, way);
    const uint32_t pins =
        way == TX ? registers[REG_PINS_BOTH] >> 16 : registers[REG_PINS_RECEIVING];
    const double adc_db =
        0.5 * (own->converter[ADC_GAIN] & 15) + 0.05 * (own->converter[ADC_FINE_GAIN] & 15);
    return (chain_setting){.lo_hz = synthesiser_hz(own->synthesisers[way], TICKS_PER_S),
                           .shift_hz = way == TX
                                           ? mixer_hz(registers[REG_TX_FREQUENCY], TICKS_PER_S)
                                           : -mixer_hz(registers[REG_RX_FREQUENCY], TICKS_PER_S),
                           .gain_db = 0.5 * (pins >> 8 & 63) + (way == TX ? 0 : adc_db),
                           .ratio = (int64_t)(word & 0xff) << (word >> 8 & 1) << (word >> 9 & 1),
                           .on_shared_port = way == TX || !(pins & ON_RX2),
                           .is_adrift = !shares_clock(first, own)};
}

void front_end_tune(rig *all, const board *boards)
{
    radio_setting setting = {.tick_rate = TICKS_PER_S};
    for (const board *own = boards; own < boards + CHAINS; own++) {
        for (size_t way = TX; way <= RX; way++)
            setting.chains[way][own->index] = setting_of(boards, own, way);
        setting.tracks_dc |= !(own->registers[REG_RX_DC_OFFSET] >> 31);
        setting.retunes += own->retunes;
    }
    air_tune(all, &setting);
}
