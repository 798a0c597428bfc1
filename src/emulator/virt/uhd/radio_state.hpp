// What the property tree and the streamers share: the node, its settings and its clocks.
#ifndef XY_EMULATOR_VIRT_UHD_RADIO_STATE_HPP
#define XY_EMULATOR_VIRT_UHD_RADIO_STATE_HPP

#include <uhd/stream.hpp>
#include <uhd/types/device_addr.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

extern "C" {
#include "emulator/virt/node.h"
}

namespace xylink
{

enum side { TX, RX };

constexpr size_t header_bytes = 16; // of a packet of samples

struct frontend {
    double lo_hz = 0, shift_hz = 0, gain_db = 0;
    bool lo_locked = true;
    size_t tunings = 0;
    double last_hz = 0;
    std::string antenna;
};

struct motherboard {
    uhd::time_spec_t epoch;
    bool commands_are_timed = false;
    std::string clock_source, time_source;
    std::array<std::vector<frontend>, 2> frontends;
    std::array<std::vector<size_t>, 2> selected; // the frontend of each channel
};

class radio_state
{
  public:
    explicit radio_state(const uhd::device_addr_t &args);

    xy_node *node() const;
    const xy_radio_model &model() const;
    const xy_radio_scene &faults() const;

    // Apply a change to the settings, and pass the result on to the node.
    template <typename change_t> void change(const change_t &apply)
    {
        const std::lock_guard<std::mutex> guard(lock);
        apply(boards);
        retune();
    }

    motherboard board(size_t index) const;

    void count_retune();
    void track_dc(bool on);
    void calibrate_iq();
    double rate() const;
    double master_clock() const;
    void set_rate(double wanted);
    void set_master_clock(double wanted);

    // A streamer takes these channels, and each becomes one antenna of the scene. Gives the
    // samples in a packet, as the streamer reports them.
    size_t bind(side way, const uhd::stream_args_t &args);
    // The streamer has gone, and a B210 no longer counts its channels.
    void release(side way);

    uhd::time_spec_t time_now(size_t index) const;
    uhd::time_spec_t time_of_last_pps(size_t index);
    void set_time_now(size_t index, const uhd::time_spec_t &time);
    void set_time_at_pps(size_t index, const uhd::time_spec_t &time);

    // Whether the FPGA's clock steps over this time.
    bool falls_between_ticks(const uhd::time_spec_t &time) const;

    // Device time against the node's sample numbers, by the first motherboard.
    int64_t sample_of(const uhd::time_spec_t &time) const;
    uhd::time_spec_t time_of(int64_t sample) const;
    bool boards_agree() const;

    // Throws, as a radio does once its cable is out.
    void check_plugged_in() const;

    // The same, for a call that writes to the radio. On USB nothing can catch that.
    void check_can_write() const;

  private:
    void retune();
    void check_b200_channels(side way, size_t count) const;

    std::unique_ptr<xy_node, void (*)(xy_node *)> owned_node;
    mutable std::mutex lock;
    std::vector<motherboard> boards;
    std::array<std::vector<size_t>, 2> channels;
    std::array<size_t, 2> streamers{}; // that are alive
    xy_node_tuning tuning{};
    std::array<size_t, 2> frames{}, frame_bytes{};
    mutable std::atomic_bool has_lost_reading = false;
    double clock_hz;
    bool clock_follows_rate;
};

// The entries of one of a model's lists.
template <size_t room> std::vector<std::string> names_in(const char *const (&list)[room])
{
    return {list, std::find(list, list + room, nullptr)};
}

} // namespace xylink

#endif
