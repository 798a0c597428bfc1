#include "emulator/virt/uhd/radio_state.hpp"

#include <uhd/exception.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace xylink
{

static xy_node *open_node(const uhd::device_addr_t &args)
{
    xy_error error;
    xy_node *node = xy_node_open(args.get("node", "tx").c_str(), args.get("scene", "").c_str(),
                                 args.get("medium", "").c_str(), &error);
    if (!node)
        throw uhd::value_error(error.message);
    return node;
}

radio_state::radio_state(const uhd::device_addr_t &args)
    : owned_node(open_node(args), xy_node_close), boards(faults().motherboards),
      clock_hz(model().clocks[0]), clock_follows_rate(model().driver == XY_DRIVER_B200)
{
    const size_t count = uhd::usrp::subdev_spec_t(model().subdev).size();
    uint64_t nonce = xy_node_nonce(node());
    for (motherboard &each : boards) {
        each.epoch = uhd::time_spec_t(static_cast<double>(nonce % 1000003) / 997);
        nonce = nonce * 31 + 7;
        for (const side way : {TX, RX}) {
            each.frontends[way].resize(count);
            each.selected[way].resize(count);
            std::iota(each.selected[way].begin(), each.selected[way].end(), 0);
        }
    }
    for (const side way : {TX, RX}) {
        const std::string name = way == TX ? "send" : "recv";
        frames[way] =
            model().driver == XY_DRIVER_B200 ? args.cast<size_t>("num_" + name + "_frames", 16) : 0;
        frame_bytes[way] = std::max(args.cast<size_t>(name + "_frame_size", model().frame_bytes),
                                    2 * header_bytes);
    }
    tuning.tracks_dc = model().tracks_dc;
    tuning.rate = 1e6;
    if (args.has_key("master_clock_rate"))
        set_master_clock(args.cast<double>("master_clock_rate", 0));
    set_rate(tuning.rate);
}

xy_node *radio_state::node() const
{
    return owned_node.get();
}

const xy_radio_model &radio_state::model() const
{
    return *xy_node_model(node());
}

const xy_radio_scene &radio_state::faults() const
{
    return *xy_node_faults(node());
}

motherboard radio_state::board(size_t index) const
{
    const std::lock_guard<std::mutex> guard(lock);
    return boards.at(index);
}

void radio_state::retune()
{
    for (motherboard &each : boards)
        if (each.time_source == "mimo")
            each.epoch = boards[0].epoch;
    for (const side way : {TX, RX}) {
        std::vector<frontend> all;
        for (const motherboard &each : boards)
            for (const size_t index : each.selected[way])
                all.push_back(each.frontends[way][index]);
        xy_node_side &chains = way == TX ? tuning.tx : tuning.rx;
        chains.chains = channels[way].size();
        for (size_t chain = 0; chain < chains.chains; chain++) {
            const frontend &used = all.at(channels[way][chain]);
            chains.gain_db[chain] = used.gain_db;
            chains.on_shared_port[chain] = used.antenna == model().ports[0];
            chains.frequency = used.lo_hz + (way == TX ? used.shift_hz : -used.shift_hz);
            chains.lo_offset = used.lo_hz - chains.frequency;
        }
    }
    xy_node_tune(node(), &tuning);
}

void radio_state::count_retune()
{
    change([this](auto &) { tuning.retunes++; });
}

void radio_state::track_dc(bool on)
{
    change([&](auto &) { tuning.tracks_dc = on && model().tracks_dc; });
}

void radio_state::calibrate_iq()
{
    change([this](auto &) { tuning.iq_uncalibrated = false; });
}

double radio_state::rate() const
{
    const std::lock_guard<std::mutex> guard(lock);
    return tuning.rate;
}

double radio_state::master_clock() const
{
    const std::lock_guard<std::mutex> guard(lock);
    return clock_hz;
}

void radio_state::set_rate(double wanted)
{
    change([&](auto &) {
        if (clock_follows_rate)
            clock_hz =
                xy_b200_automatic_clock(wanted, std::max(channels[TX].size(), channels[RX].size()));
        const long decimation = std::clamp(std::lround(clock_hz / wanted), 1L,
                                           model().driver == XY_DRIVER_RFNOC ? 2048L : 512L);
        tuning.rate = clock_hz / static_cast<double>(decimation);
        tuning.decimation = static_cast<unsigned>(decimation);
    });
}

void radio_state::set_master_clock(double wanted)
{
    if (!(wanted > 0))
        throw uhd::value_error("the master clock must be above 0");
    change([&](auto &) {
        clock_hz = xy_radio_model_clock(&model(), wanted);
        clock_follows_rate = false;
    });
    set_rate(rate());
}

void radio_state::check_b200_channels(side way, size_t count) const
{
    const std::lock_guard<std::mutex> guard(lock);
    const side other = way == TX ? RX : TX;
    const size_t others = streamers[other] ? channels[other].size() : 0;
    if (others && others != count)
        throw uhd::runtime_error("a B210 cannot stream two channels one way and one the other");
    if (!clock_follows_rate && clock_hz > xy_b200_fastest_clock(count))
        throw uhd::value_error("the master clock is too fast for two channels");
}

size_t radio_state::bind(side way, const uhd::stream_args_t &args)
{
    const std::string wire = args.otw_format.empty() ? "sc16" : args.otw_format;
    const std::vector<std::string> formats = names_in(model().wire_formats);
    if (std::find(formats.begin(), formats.end(), wire) == formats.end())
        throw uhd::key_error("no converter for the wire format " + wire);
    if (args.cpu_format != "fc32" && args.cpu_format != "sc16")
        throw uhd::value_error("no host format " + args.cpu_format + ": use fc32 or sc16");
    if (args.channels.size() > XY_MAX_ANTENNAS)
        throw uhd::value_error("a scene has at most 8 antennas at each end");
    const std::vector<size_t> wanted =
        args.channels.empty() ? std::vector<size_t>{0} : args.channels;
    const bool is_b200 = model().driver == XY_DRIVER_B200;
    if (is_b200)
        check_b200_channels(way, wanted.size());
    const auto bits = static_cast<unsigned>(std::stoul(wire.substr(2)));
    const size_t in_frame = (frame_bytes[way] - header_bytes) * 4 / bits;
    const size_t reported =
        std::clamp<size_t>(args.args.cast<size_t>("spp", in_frame), 1, in_frame);
    change([&](auto &) {
        xy_node_side &chains = way == TX ? tuning.tx : tuning.rx;
        channels[way] = wanted;
        streamers[way]++;
        chains.wire_bits = bits;
        // RFNoC's packets stay as they were, whatever its streamer reports.
        chains.packet_samples = model().driver == XY_DRIVER_RFNOC ? in_frame : reported;
        chains.host_buffer_samples = frames[way] * chains.packet_samples / wanted.size();
        // Each new streamer has the AD9361 calibrate its transmitter, which switches its receive
        // correction off.
        const bool calibrates = is_b200 && !channels[TX].empty();
        tuning.iq_uncalibrated |= calibrates;
        tuning.retunes += calibrates;
    });
    set_rate(rate()); // an automatic clock is picked again for this many channels
    if (way == RX)
        xy_node_renew_stream(node());
    return reported;
}

void radio_state::release(side way)
{
    const std::lock_guard<std::mutex> guard(lock);
    streamers[way]--;
}

// What has been added to the device's time by then.
static uhd::time_spec_t step_by(const xy_radio_scene &faults, double seconds)
{
    return faults.clock_step_at_s >= 0 && seconds >= faults.clock_step_at_s ? faults.clock_step_s
                                                                            : 0.0;
}

uhd::time_spec_t radio_state::time_now(size_t index) const
{
    check_can_write();
    if (xy_node_is_struck(node(), faults().lost_reading_at_s) && !has_lost_reading.exchange(true))
        throw uhd::op_timeout("Control operation timed out waiting for ACK");
    const double seconds = xy_node_seconds(node());
    return board(index).epoch + seconds + step_by(faults(), seconds);
}

uhd::time_spec_t radio_state::time_of_last_pps(size_t index)
{
    // UHD waits for this to change, which simulated time cannot do unless it streams.
    if (!xy_node_in_wall_time(node()) && !xy_node_streaming(node()))
        change([](auto &all) {
            for (motherboard &each : all)
                each.epoch += 1.0;
        });
    return board(index).epoch + std::floor(xy_node_seconds(node()));
}

void radio_state::set_time_now(size_t index, const uhd::time_spec_t &time)
{
    // The host reaches one motherboard after the other.
    const double now = xy_node_seconds(node()) + 1e-4 * static_cast<double>(index);
    change([&](auto &all) { all[index].epoch = time - uhd::time_spec_t(now); });
}

void radio_state::set_time_at_pps(size_t index, const uhd::time_spec_t &time)
{
    const double now = xy_node_seconds(node());
    double edge = xy_node_in_wall_time(node()) ? std::ceil(now) : now;
    if (board(index).time_source == "internal")
        edge += 1e-4 * static_cast<double>(index);
    change([&](auto &all) { all[index].epoch = time - uhd::time_spec_t(edge); });
}

bool radio_state::falls_between_ticks(const uhd::time_spec_t &time) const
{
    return model().starts_on_even_ticks && time.to_ticks(master_clock()) % 2;
}

int64_t radio_state::sample_of(const uhd::time_spec_t &time) const
{
    const std::lock_guard<std::mutex> guard(lock);
    return time.to_ticks(tuning.rate) - boards[0].epoch.to_ticks(tuning.rate) -
           step_by(faults(), xy_node_seconds(node())).to_ticks(tuning.rate);
}

uhd::time_spec_t radio_state::time_of(int64_t sample) const
{
    const std::lock_guard<std::mutex> guard(lock);
    const uhd::time_spec_t step = step_by(faults(), static_cast<double>(sample) / tuning.rate);
    return uhd::time_spec_t::from_ticks(
        sample + boards[0].epoch.to_ticks(tuning.rate) + step.to_ticks(tuning.rate), tuning.rate);
}

bool radio_state::boards_agree() const
{
    const std::lock_guard<std::mutex> guard(lock);
    size_t first_channel = 0;
    for (const motherboard &each : boards) {
        const bool used = std::any_of(channels[RX].begin(), channels[RX].end(),
                                      [&](size_t channel) { return channel >= first_channel; });
        if (used && each.epoch.to_ticks(tuning.rate) != boards[0].epoch.to_ticks(tuning.rate))
            return false;
        first_channel += each.selected[RX].size();
    }
    return true;
}

void radio_state::check_plugged_in() const
{
    if (xy_node_is_struck(node(), faults().unplug_at_s))
        throw uhd::io_error("no response from the device");
}

void radio_state::check_can_write() const
{
    try {
        if (model().driver == XY_DRIVER_B200 && xy_node_is_struck(node(), faults().unplug_at_s))
            throw uhd::usb_error(-4, "usb tx4 submit failed: LIBUSB_ERROR_NO_DEVICE");
    } catch (const uhd::usb_error &) {
        std::terminate();
    }
    check_plugged_in();
}

} // namespace xylink
