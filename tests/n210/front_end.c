/* From the words and pins that UHD writes to the rate, the carrier, the gains and the ports. */
#include "n210.h"

enum { TX, RX };
#define CUT_OFF_DB (-200)

/* A CIC filter's ratio, and two half-band filters. */
int64_t rate_ratio(uint32_t setting)
{
    return (int64_t)(setting & 0xff) << (setting >> 8 & 1) << (setting >> 9 & 1);
}

/* The CIC filter's gain, less a whole shift; the CORDIC's; and the host's scale, which undoes both.
 */
float digital_gain(const board *own, bool sending)
{
    const uint32_t ratio =
        own->registers[sending ? REG_TX_INTERPOLATION : REG_RX_DECIMATION] & 0xff;
    const double cic = pow(ratio, sending ? 3 : 4);
    return (float)(cic / exp2(ceil(log2(cic))) * 1.65 *
                   own->registers[sending ? REG_TX_SCALE : REG_RX_SCALE] / (1 << 17));
}

void front_end_take_spi(rig *all, board *own)
{
    enum { RECEIVE_BOARD = 16, TRANSMIT_BOARD = 128, ADC = 256 };
    const uint32_t device = own->registers[REG_SPI_CONTROL] & 0xffffff,
                   word = own->registers[REG_SPI_DATA];
    if (device == ADC)
        own->converter[word >> 24] = (uint8_t)(word >> 16);
    if (device == RECEIVE_BOARD || device == TRANSMIT_BOARD) {
        own->synthesisers[device == RECEIVE_BOARD][word & 7] = word;
        all->retunes += (word & 7) == 0; /* it locks anew, with a new phase */
    }
}

/* An ADF4351 on the 100 MHz clock, whose feedback is taken after its output divider. */
static double lo_hz(const uint32_t *words)
{
    const double whole = words[0] >> 15 & 0xffff, fraction = words[0] >> 3 & 0xfff,
                 modulus = words[1] >> 3 & 0xfff, divider = words[2] >> 14 & 0x3ff;
    const double doubled = 1 + (words[2] >> 25 & 1), halved = 1 + (words[2] >> 24 & 1);
    return divider * modulus > 0
               ? (whole + fraction / modulus) * TICKS_PER_S * doubled / (divider * halved)
               : 0;
}

static double shift_hz(const board *own, size_t way)
{
    const int32_t word = (int32_t)own->registers[way == TX ? REG_TX_FREQUENCY : REG_RX_FREQUENCY];
    return (way == TX ? word : -(double)word) * TICKS_PER_S * 0x1p-32;
}

static double carrier_hz(const board *own, size_t way)
{
    return lo_hz(own->synthesisers[way]) + shift_hz(own, way);
}

/* The receiver's pins are the low half, and the transmitter's the high one. */
static uint32_t pins_of(const board *own, size_t way)
{
    return way == TX ? own->registers[REG_PINS_BOTH] >> 16 : own->registers[REG_PINS_RECEIVING];
}

static double gain_db(const board *own, size_t way)
{
    enum { ADC_GAIN = 0x17, ADC_FINE_GAIN = 0x1a };
    const double attenuator_db = 0.5 * (pins_of(own, way) >> 8 & 63);
    return way == TX ? attenuator_db
                     : attenuator_db + 0.5 * (own->converter[ADC_GAIN] & 15) +
                           0.05 * (own->converter[ADC_FINE_GAIN] & 15);
}

/* The node has one clock and one carrier. A board that is off them is taken as cut off. */
static bool is_coherent(const rig *all, const board *own, size_t way)
{
    enum { EXTERNAL = 0x1c, FROM_CABLE = 0x15 };
    const uint32_t source = own->registers[REG_CLOCK_SOURCE];
    const bool shares_clock =
        !own->index || (source == FROM_CABLE && all->cabled) ||
        (source == EXTERNAL && all->boards[0].registers[REG_CLOCK_SOURCE] == EXTERNAL);
    const uint32_t setting = own->registers[way == TX ? REG_TX_INTERPOLATION : REG_RX_DECIMATION];
    return shares_clock && fabs(carrier_hz(own, way) - carrier_hz(&all->boards[0], way)) < 1 &&
           rate_ratio(setting) == llrint(TICKS_PER_S / all->rate);
}

static xy_node_side side_of(const rig *all, size_t way)
{
    enum { ON_RX2 = 1 << 14 };
    xy_node_side side = {BOARDS, carrier_hz(all->boards, way), shift_hz(all->boards, way),
                         .wire_bits = 16};
    for (const board *own = all->boards; own < all->boards + BOARDS; own++) {
        side.gain_db[own->index] = is_coherent(all, own, way) ? gain_db(own, way) : CUT_OFF_DB;
        side.on_shared_port[own->index] = way == TX || !(pins_of(own, RX) & ON_RX2);
    }
    return side;
}

void front_end_tune(rig *all)
{
    const uint32_t *registers = all->boards[0].registers;
    const int64_t ratio = rate_ratio(registers[REG_RX_DECIMATION]);
    const double rate = ratio ? TICKS_PER_S / (double)ratio : 1e6, before = all->rate;
    bool tracks_dc = false;
    for (const board *own = all->boards; own < all->boards + BOARDS; own++)
        tracks_dc |= !(own->registers[REG_RX_DC_OFFSET] >> 31);
    all->rate = rate;
    all->retune = false;
    xy_node_tune(all->node, &(xy_node_tuning){.rate = rate,
                                              .droops = ratio % 2,
                                              .tracks_dc = tracks_dc,
                                              .retunes = all->retunes,
                                              .tx = side_of(all, TX),
                                              .rx = side_of(all, RX)});
    if (rate == before)
        return;
    all->heard_until = all->radiated_until = xy_node_now(all->node, rate);
    all->gap_from = all->gap_until = 0;
    xy_node_stream(all->node, false, 0, -1);
    for (board *own = all->boards; own < all->boards + BOARDS; own++)
        transmitter_clear(own);
}
