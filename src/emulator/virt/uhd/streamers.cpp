#include "emulator/virt/uhd/streamers.hpp"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

namespace xylink
{
namespace
{

constexpr float int16_scale = 32767;

// The node works in floats. A caller's 16-bit samples pass through these buffers.
class staging
{
  public:
    explicit staging(const uhd::stream_args_t &args)
        : buffers(std::max<size_t>(args.channels.size(), 1)), in_use(args.cpu_format == "sc16")
    {
    }

    size_t chains() const
    {
        return buffers.size();
    }

    float *room_for(size_t chain, void *callers, size_t count)
    {
        if (!in_use)
            return static_cast<float *>(callers);
        buffers[chain].resize(2 * count);
        return buffers[chain].data();
    }

    void take(size_t chain, const void *callers, size_t count)
    {
        for (size_t i = 0; in_use && i < 2 * count; i++)
            buffers[chain][i] =
                static_cast<float>(static_cast<const int16_t *>(callers)[i]) / int16_scale;
    }

    void give(size_t chain, void *callers, size_t count) const
    {
        for (size_t i = 0; in_use && i < 2 * count; i++)
            static_cast<int16_t *>(callers)[i] =
                static_cast<int16_t>(buffers[chain][i] * int16_scale);
    }

  private:
    std::vector<std::vector<float>> buffers;
    bool in_use;
};

class receiver final : public uhd::rx_streamer
{
  public:
    receiver(std::shared_ptr<radio_state> shared, const uhd::stream_args_t &args)
        : radio(std::move(shared)), stage(args), packet_samples(radio->bind(RX, args))
    {
    }

    ~receiver() override
    {
        radio->release(RX);
    }

    size_t get_num_channels() const override
    {
        return stage.chains();
    }
    size_t get_max_num_samps() const override
    {
        return packet_samples;
    }

    size_t recv(const buffs_type &buffers, size_t count, uhd::rx_metadata_t &about,
                double timeout_s, bool one_packet) override
    {
        radio->check_plugged_in();
        about.reset();
        if (!radio->boards_agree()) {
            about.error_code = uhd::rx_metadata_t::ERROR_CODE_ALIGNMENT;
            return 0;
        }
        xy_node_samples samples{};
        samples.count = one_packet ? std::min(count, packet_samples) : count;
        for (size_t chain = 0; chain < stage.chains(); chain++)
            samples.chains[chain] = stage.room_for(chain, buffers[chain], samples.count);
        xy_error error;
        const xy_node_outcome outcome = xy_node_receive(radio->node(), &samples, timeout_s, &error);
        if (outcome == XY_NODE_BROKEN)
            throw uhd::value_error(error.message);
        for (size_t chain = 0; chain < stage.chains(); chain++)
            stage.give(chain, buffers[chain], samples.count);
        static constexpr std::array codes{
            uhd::rx_metadata_t::ERROR_CODE_NONE, uhd::rx_metadata_t::ERROR_CODE_TIMEOUT,
            uhd::rx_metadata_t::ERROR_CODE_OVERFLOW, uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND};
        about.error_code = codes.at(outcome);
        about.has_time_spec = outcome == XY_NODE_FINE || outcome == XY_NODE_OVERFLOW;
        about.time_spec = radio->time_of(samples.time);
        const double wrong_at_s = radio->faults().wrong_stamp_at_s;
        if (samples.count && wrong_at_s >= 0 && xy_node_seconds(radio->node()) >= wrong_at_s &&
            !std::exchange(stamped_wrongly, true))
            about.time_spec += 1e5;
        about.end_of_burst = samples.ends_burst && samples.count;
        return samples.count;
    }

    void issue_stream_cmd(const uhd::stream_cmd_t &command) override
    {
        if (command.stream_now && stage.chains() > 1 &&
            command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
            throw uhd::runtime_error("several channels cannot start now: give a start time");
        issue_command(*radio, command);
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override
    {
    }
#endif

  private:
    std::shared_ptr<radio_state> radio;
    staging stage;
    size_t packet_samples;
    bool stamped_wrongly = false;
};

class transmitter final : public uhd::tx_streamer
{
  public:
    transmitter(std::shared_ptr<radio_state> shared, const uhd::stream_args_t &args)
        : radio(std::move(shared)), stage(args), packet_samples(radio->bind(TX, args)),
          sample_bytes(args.otw_format == "sc8"    ? 2
                       : args.otw_format == "sc12" ? 3
                                                   : 4)
    {
    }

    ~transmitter() override
    {
        radio->release(TX);
    }

    size_t get_num_channels() const override
    {
        return stage.chains();
    }
    size_t get_max_num_samps() const override
    {
        return packet_samples;
    }

    size_t send(const buffs_type &buffers, size_t count, const uhd::tx_metadata_t &about,
                double timeout_s) override
    {
        radio->check_can_write();
        release_held(timeout_s);
        // An empty call that opens a burst lends its time to the next.
        if (about.has_time_spec) {
            timed = true;
            start = about.time_spec;
        }
        xy_node_samples samples{{},
                                count,
                                radio->sample_of(start),
                                timed,
                                about.end_of_burst,
                                radio->falls_between_ticks(start)};
        timed = timed && !count && !about.end_of_burst;
        for (size_t chain = 0; count && chain < stage.chains(); chain++) {
            samples.chains[chain] =
                stage.room_for(chain, const_cast<void *>(buffers[chain]), count);
            stage.take(chain, buffers[chain], count);
        }
        const size_t stalled = stalled_samples(samples);
        samples.count -= stalled;
        samples.ends_burst &= !stalled;
        const size_t taken = xy_node_send(radio->node(), &samples, timeout_s);
        if (!stalled || taken < samples.count)
            return taken;
        hold(samples, stalled);
        return count;
    }

    bool recv_async_msg(uhd::async_metadata_t &message, double timeout_s) override
    {
        return next_async_message(*radio, message, timeout_s);
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override
    {
    }
#endif

  private:
    // A B210's controller keeps a transfer that ends on a USB packet's edge until the next comes.
    size_t stalled_samples(const xy_node_samples &samples) const
    {
        if (radio->model().driver != XY_DRIVER_B200 || !samples.count)
            return 0;
        const size_t last = (samples.count - 1) % packet_samples + 1;
        return (header_bytes + last * sample_bytes + 3) / 4 * 4 % 512 ? 0 : last;
    }

    void hold(const xy_node_samples &sent, size_t count)
    {
        held = sent;
        held.time += static_cast<int64_t>(sent.count);
        held.count = count;
        held.ends_burst = true;
        for (size_t chain = 0; chain < stage.chains(); chain++) {
            const float *first = sent.chains[chain] + 2 * sent.count;
            held_parts[chain].assign(first, first + 2 * count);
            held.chains[chain] = held_parts[chain].data();
        }
    }

    void release_held(double timeout_s)
    {
        if (held.count)
            xy_node_send(radio->node(), &held, timeout_s);
        held.count = 0;
    }

    std::shared_ptr<radio_state> radio;
    staging stage;
    size_t packet_samples, sample_bytes;
    xy_node_samples held{};
    std::array<std::vector<float>, XY_MAX_ANTENNAS> held_parts;
    bool timed = false;
    uhd::time_spec_t start;
};

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<radio_state> &radio,
                                        const uhd::stream_args_t &args)
{
    return std::make_shared<receiver>(radio, args);
}

uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<radio_state> &radio,
                                        const uhd::stream_args_t &args)
{
    return std::make_shared<transmitter>(radio, args);
}

void issue_command(radio_state &radio, const uhd::stream_cmd_t &command)
{
    auto count = static_cast<int64_t>(command.num_samps);
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS)
        count = -1;
    else if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
        count = 0;
    radio.check_can_write();
    const uhd::time_spec_t first =
        command.time_spec + radio.model().first_stamp_ticks / radio.master_clock();
    xy_node_stream(radio.node(), !command.stream_now, radio.sample_of(first), count);
}

bool next_async_message(radio_state &radio, uhd::async_metadata_t &message, double timeout_s)
{
    const auto deadline =
        std::chrono::steady_clock::now() + std::chrono::duration<double>(timeout_s);
    xy_node_event event;
    while (!xy_node_next_event(radio.node(), &event)) {
        if (std::chrono::steady_clock::now() >= deadline)
            return false;
        std::this_thread::sleep_for(std::chrono::microseconds(500));
    }
    static constexpr std::array codes{uhd::async_metadata_t::EVENT_CODE_BURST_ACK,
                                      uhd::async_metadata_t::EVENT_CODE_UNDERFLOW,
                                      uhd::async_metadata_t::EVENT_CODE_TIME_ERROR,
                                      uhd::async_metadata_t::EVENT_CODE_SEQ_ERROR_IN_BURST,
                                      uhd::async_metadata_t::EVENT_CODE_SEQ_ERROR,
                                      uhd::async_metadata_t::EVENT_CODE_USER_PAYLOAD};
    const bool timed =
        event.kind != XY_NODE_UNTIMED_SEQUENCE_ERROR && event.kind != XY_NODE_USER_EVENT;
    message = {event.chain,
               timed,
               timed ? radio.time_of(event.time) : uhd::time_spec_t(),
               codes.at(event.kind),
               {}};
    return true;
}

} // namespace xylink
