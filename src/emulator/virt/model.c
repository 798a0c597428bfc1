/* Ranges are from UHD's manual and source, for UBX boards where there is a choice. Tails are
 * estimates from the filters' lengths. Latencies are made up: they only keep a daemon from relying
 * on one. The generic radio has wide ranges, the longest tail, and RFNoC's strict rules on time.
 * Output power, noise figure and bits are the data sheets', rounded towards the worse. The other
 * levels are estimates. */
#include "emulator/virt/model.h"

#include "lib/base/maths.h"

static const xy_radio_model models[] = {
    {.name = "generic",
     .driver = XY_DRIVER_RFNOC,
     .subdev = "A:0 A:1 A:2 A:3 A:4 A:5 A:6 A:7",
     .clocks = {200e6},
     .lowest_hz = 10e6,
     .highest_hz = 8e9,
     .most_gain = {90, 76},
     .nominal_gain = {20, 20},
     .ports = {"TX/RX", "RX2"},
     .clock_sources = {"internal", "external", "gpsdo", "mimo"},
     .time_sources = {"internal", "external", "gpsdo", "mimo"},
     .wire_formats = {"sc16", "sc12", "sc8"},
     .bandwidths_hz = {2e5, 4e8},
     .latency_samples = 5,
     .tail_samples = 45,
     .resume_ms = 10,
     .tracks_dc = true,
     .frame_bytes = 8016},
    {.name = "b210",
     .driver = XY_DRIVER_B200,
     .subdev = "A:A A:B",
     .clocks = {16e6},
     .lowest_hz = 70e6,
     .highest_hz = 6e9,
     .most_gain = {89.75, 76},
     .nominal_gain = {50, 30},
     .ports = {"TX/RX", "RX2"},
     .clock_sources = {"internal", "external", "gpsdo"},
     .time_sources = {"internal", "external", "gpsdo", "none"},
     .wire_formats = {"sc16", "sc12", "sc8"},
     .bandwidths_hz = {2e5, 56e6},
     .latency_samples = 52,
     .tail_samples = 45,
     .send_buffer_samples = 12000,
     .resume_ms = 10,
     .tracks_dc = true,
     .first_stamp_ticks = 7,
     .frame_bytes = 8176,
     .levels = {10, -135, 5, 8, 53, 12, 12}},
    {.name = "x310",
     .driver = XY_DRIVER_RFNOC,
     .subdev = "A:0 B:0",
     .clocks = {200e6, 184.32e6},
     .lowest_hz = 10e6,
     .highest_hz = 6e9,
     .most_gain = {31.5, 37.5},
     .nominal_gain = {10, 15},
     .ports = {"TX/RX", "RX2"},
     .clock_sources = {"internal", "external", "gpsdo"},
     .time_sources = {"internal", "external", "gpsdo"},
     .wire_formats = {"sc16"},
     .bandwidths_hz = {160e6, 160e6},
     .bandwidth_rule = XY_BANDWIDTH_ECHOED,
     .latency_samples = 9,
     .tail_samples = 18,
     .send_buffer_samples = 1 << 17,
     .resume_ms = 50,
     .tracks_dc = true,
     .frame_bytes = 8000,
     .levels = {20, -140, -10, 5, 27, 16, 14}},
    {.name = "n310",
     .driver = XY_DRIVER_RFNOC,
     .subdev = "A:0 A:1 B:0 B:1",
     .clocks = {125e6, 122.88e6, 153.6e6},
     .lowest_hz = 10e6,
     .highest_hz = 6e9,
     .most_gain = {65, 75},
     .nominal_gain = {30, 40},
     .ports = {"TX/RX", "RX2"},
     .clock_sources = {"internal", "external", "gpsdo"},
     .time_sources = {"internal", "external", "gpsdo"},
     .wire_formats = {"sc16"},
     .bandwidths_hz = {20e6, 100e6},
     .bandwidth_rule = XY_BANDWIDTH_RESETS_THE_BOARD,
     .latency_samples = 31,
     .tail_samples = 12,
     .send_buffer_samples = 1 << 16,
     .resume_ms = 50,
     .frame_bytes = 8000,
     .levels = {18, -138, 10, 7, 62, 14, 16}},
    {.name = "n320",
     .driver = XY_DRIVER_RFNOC,
     .subdev = "A:0 B:0",
     .clocks = {245.76e6, 200e6, 250e6},
     .lowest_hz = 3e6,
     .highest_hz = 6e9,
     .most_gain = {60, 60},
     .nominal_gain = {30, 30},
     .ports = {"TX/RX", "RX2"},
     .clock_sources = {"internal", "external", "gpsdo"},
     .time_sources = {"internal", "external", "gpsdo"},
     .wire_formats = {"sc16"},
     .bandwidths_hz = {250e6, 250e6},
     .bandwidth_rule = XY_BANDWIDTH_ECHOED,
     .latency_samples = 17,
     .tail_samples = 18,
     .send_buffer_samples = 1 << 17,
     .resume_ms = 50,
     .tracks_dc = true,
     .frame_bytes = 8000,
     .levels = {18, -140, -5, 8, 45, 16, 14}},
    {.name = "x410",
     .driver = XY_DRIVER_RFNOC,
     .subdev = "A:0 A:1 B:0 B:1",
     .clocks = {245.76e6, 250e6},
     .lowest_hz = 1e6,
     .highest_hz = 7.2e9,
     .most_gain = {60, 60},
     .nominal_gain = {30, 30},
     .ports = {"TX/RX0", "RX1"},
     .clock_sources = {"internal", "external", "gpsdo"},
     .time_sources = {"internal", "external", "gpsdo"},
     .wire_formats = {"sc16"},
     .bandwidths_hz = {400e6, 400e6},
     .latency_samples = 24,
     .tail_samples = 18,
     .send_buffer_samples = 1 << 16,
     .resume_ms = 50,
     .starts_on_even_ticks = true,
     .frame_bytes = 8000,
     .levels = {20, -140, -5, 8, 45, 14, 12}},
    {.name = "n210",
     .driver = XY_DRIVER_USRP2,
     .subdev = "A:0",
     .clocks = {100e6, 100e6},
     .lowest_hz = 10e6,
     .highest_hz = 6e9,
     .most_gain = {31.5, 31.5},
     .nominal_gain = {10, 15},
     .ports = {"TX/RX", "RX2"},
     .clock_sources = {"internal", "external", "gpsdo", "mimo"},
     .time_sources = {"none", "external", "gpsdo", "mimo"},
     .wire_formats = {"sc16", "sc8"},
     .bandwidths_hz = {40e6, 40e6},
     .bandwidth_rule = XY_BANDWIDTH_ECHOED,
     .latency_samples = 12,
     .tail_samples = 12,
     .send_buffer_samples = 1 << 18,
     .tracks_dc = true,
     .first_stamp_ticks = 70,
     .frame_bytes = 1468,
     .levels = {20, -138, -10, 5, 27, 16, 14}},
};

const xy_radio_model *xy_radio_model_at(int index)
{
    return &models[index];
}

double xy_noise_figure_db(const xy_radio_model *model, double rx_gain_db)
{
    const xy_model_levels *levels = &model->levels;
    return levels->adc_bits ? xy_to_db(xy_from_db(levels->noise_figure_db) +
                                       xy_from_db(levels->late_noise_db - rx_gain_db))
                            : 0;
}

double xy_radio_model_clock(const xy_radio_model *model, double wanted)
{
    if (model->clocks[1] == 0)
        return model->driver == XY_DRIVER_B200 ? xy_clamp(wanted, 220e3, xy_b200_fastest_clock(1))
                                               : wanted;
    double nearest = model->clocks[0];
    for (size_t i = 1; i < XY_COUNT(model->clocks) && model->clocks[i] > 0; i++)
        if (fabs(model->clocks[i] - wanted) < fabs(nearest - wanted))
            nearest = model->clocks[i];
    return nearest;
}

double xy_b200_automatic_clock(double rate, size_t channels)
{
    const double multiple = exp2(floor(log2(xy_b200_fastest_clock(channels) / rate)));
    return multiple > 2 ? rate * multiple : fmin(rate, xy_b200_fastest_clock(channels));
}
