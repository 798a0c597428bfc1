// The virtual USRP as UHD sees it: a property tree, found by type=virt.
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/log.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include "emulator/virt/uhd/streamers.hpp"

extern "C" {
#include "emulator/virt/discovery.h"
}

namespace xylink
{
namespace
{

using names = std::vector<std::string>;
using uhd::fs_path;
using uhd::meta_range_t;
using uhd::usrp::subdev_spec_t;

class virtual_usrp final : public uhd::device
{
  public:
    explicit virtual_usrp(const uhd::device_addr_t &args)
        : radio(std::make_shared<radio_state>(args))
    {
        _type = device::USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("xylink virtual USRP");
        for (size_t board = 0; board < radio->faults().motherboards; board++) {
            add_motherboard(board, "virt-" + args.get("node", "tx") + std::to_string(board));
            add_times(board);
            add_source(board, "clock_source", &motherboard::clock_source,
                       names_in(radio->model().clock_sources));
            add_source(board, "time_source", &motherboard::time_source,
                       names_in(radio->model().time_sources));
            add_sensors(board);
            add_channels(board, TX);
            add_channels(board, RX);
        }
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &args) override
    {
        return make_rx_streamer(radio, args);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &args) override
    {
        return make_tx_streamer(radio, args);
    }

    bool recv_async_msg(uhd::async_metadata_t &message, double timeout_s) override
    {
        return next_async_message(*radio, message, timeout_s);
    }

  private:
    static fs_path root_of(size_t board)
    {
        return fs_path("/mboards") / board;
    }
    static std::string prefix_of(side way)
    {
        return way == TX ? "tx" : "rx";
    }

    // A number that is clipped to its range in silence, as a radio's are.
    uhd::property<double> &add_number(const fs_path &path, const meta_range_t &range)
    {
        _tree->create<meta_range_t>(path / "range").set(range);
        return _tree->create<double>(path / "value").set_coercer([range](double wanted) {
            return range.clip(wanted, true);
        });
    }

    // `aliases` are other names for the first options.
    uhd::property<std::string> &add_choice(const fs_path &path, const names &options,
                                           const names &aliases = {})
    {
        _tree->create<names>(path / "options").set(options);
        return _tree->create<std::string>(path / "value")
            .set_coercer([=](const std::string &wanted) {
                for (size_t i = 0; i < options.size(); i++)
                    if (wanted == options[i] || (i < aliases.size() && wanted == aliases[i]))
                        return options[i];
                throw uhd::value_error("this radio has no " + wanted);
            });
    }

    void add_motherboard(size_t board, const std::string &serial)
    {
        const fs_path root = root_of(board);
        _tree->create<std::string>(root / "name")
            .set(std::string("virtual ") + radio->model().name);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = serial;
        _tree->create<uhd::usrp::mboard_eeprom_t>(root / "eeprom").set(eeprom);
        _tree->create<double>(root / "tick_rate")
            .add_coerced_subscriber([this](double wanted) { radio->set_master_clock(wanted); })
            .set_publisher([this] { return radio->master_clock(); });
    }

    void add_times(size_t board)
    {
        using uhd::time_spec_t;
        const fs_path root = root_of(board);
        _tree->create<time_spec_t>(root / "time/now")
            .add_coerced_subscriber(
                [this, board](const time_spec_t &time) { radio->set_time_now(board, time); })
            .set_publisher([this, board] { return radio->time_now(board); });
        _tree->create<time_spec_t>(root / "time/pps")
            .add_coerced_subscriber(
                [this, board](const time_spec_t &time) { radio->set_time_at_pps(board, time); })
            .set_publisher([this, board] { return radio->time_of_last_pps(board); });
        _tree->create<time_spec_t>(root / "time/cmd")
            .add_coerced_subscriber([this, board](const time_spec_t &time) {
                radio->change(
                    [&](auto &boards) { boards[board].commands_are_timed = !(time == 0.0); });
            })
            .set(time_spec_t(0.0));
    }

    void add_source(size_t board, const std::string &name, std::string motherboard::*source,
                    const names &options)
    {
        const fs_path path = root_of(board) / name;
        const auto select = [=](const std::string &chosen) {
            radio->change([&](auto &boards) { boards[board].*source = chosen; });
        };
        select(options.front());
        if (radio->faults().lists_no_sources) {
            _tree->create<names>(path / "options").set({});
            _tree->create<std::string>(path / "value").set_publisher([] { return std::string(); });
        } else {
            add_choice(path, options).add_coerced_subscriber(select).set(options.front());
        }
    }

    void add_sensors(size_t board)
    {
        const fs_path root = root_of(board);
        // No real radio has this one. It tells a daemon that time stands still while it works,
        // and stands in for its host's clock.
        if (!xy_node_in_wall_time(radio->node()))
            _tree->create<uhd::sensor_value_t>(root / "sensors/simulated_time")
                .set_publisher([this] {
                    return uhd::sensor_value_t("Time", xy_node_seconds(radio->node()), "s");
                });
        _tree->create<uhd::sensor_value_t>(root / "sensors/ref_locked")
            .set_publisher([this, board] {
                radio->check_plugged_in();
                const bool locked = radio->board(board).clock_source == "internal" ||
                                    xy_node_reference_locked(radio->node());
                return uhd::sensor_value_t("Ref", locked, "locked", "unlocked");
            });
    }

    template <typename value_t>
    std::function<void(const value_t &)> setter(size_t board, side way, size_t index,
                                                value_t frontend::*field)
    {
        return [=](const value_t &value) {
            radio->change(
                [&](auto &boards) { boards[board].frontends[way][index].*field = value; });
        };
    }

    void add_frontend(const fs_path &path, size_t board, side way, size_t index)
    {
        const xy_radio_model &model = radio->model();
        _tree->create<std::string>(path / "name").set("virtual frontend");
        _tree->create<std::string>(path / "connection").set("IQ");
        _tree->create<bool>(path / "use_lo_offset").set(false);
        _tree->create<uhd::sensor_value_t>(path / "sensors/lo_locked").set_publisher([=] {
            return uhd::sensor_value_t("LO", radio->board(board).frontends[way][index].lo_locked,
                                       "locked", "unlocked");
        });
        const names ports(model.ports, model.ports + (way == TX ? 1 : 2));
        add_choice(path / "antenna", ports, {"TX/RX", "RX2"})
            .add_coerced_subscriber(setter(board, way, index, &frontend::antenna))
            .set(ports.back());
        add_number(path / "freq", meta_range_t(model.lowest_hz, model.highest_hz))
            .add_coerced_subscriber(setter(board, way, index, &frontend::lo_hz))
            .add_coerced_subscriber([=](double hz) {
                radio->count_retune();
                radio->change([&](auto &boards) {
                    frontend &own = boards[board].frontends[way][index];
                    // The tree's own first value counts too, but the same value again does not.
                    own.tunings += std::exchange(own.last_hz, hz) != hz;
                    own.lo_locked =
                        !(radio->faults().timed_tuning_fails && boards[board].commands_are_timed) &&
                        !(radio->faults().first_tuning_fails && own.tunings == 2);
                });
            })
            .set(1e9);
        add_number(path / "gains/PGA", meta_range_t(0, model.most_gain[way], 0.25))
            .add_coerced_subscriber(setter(board, way, index, &frontend::gain_db))
            .set(0);
        add_bandwidth(path / "bandwidth", board, index);
        if (way == RX)
            add_corrections(path);
    }

    void add_bandwidth(const fs_path &path, size_t board, size_t index)
    {
        const xy_radio_model &model = radio->model();
        const meta_range_t range(model.bandwidths_hz[0], model.bandwidths_hz[1]);
        if (model.bandwidth_rule == XY_BANDWIDTH_CLIPPED) {
            add_number(path, range).set(range.stop());
            return;
        }
        _tree->create<meta_range_t>(path / "range").set(range);
        uhd::property<double> &value = _tree->create<double>(path / "value").set(range.stop());
        if (model.bandwidth_rule == XY_BANDWIDTH_RESETS_THE_BOARD)
            value.add_coerced_subscriber(
                [=](double) { reset_daughterboard(board, index / 2 * 2); });
    }

    // Its two channels start again, while the tree goes on showing their old settings.
    void reset_daughterboard(size_t board, size_t first_index)
    {
        radio->change([&](auto &boards) {
            for (std::vector<frontend> &frontends : boards[board].frontends)
                for (const size_t index : {first_index, first_index + 1}) {
                    frontends[index].lo_hz = 2.5e9;
                    frontends[index].gain_db = 0;
                }
        });
    }

    void add_corrections(const fs_path &path)
    {
        _tree->create<bool>(path / "dc_offset/enable").add_coerced_subscriber([this](bool on) {
            radio->track_dc(on);
        });
        if (radio->model().driver == XY_DRIVER_B200)
            _tree->create<bool>(path / "iq_balance/enable").add_coerced_subscriber([this](bool) {
                radio->calibrate_iq();
            });
    }

    void add_dsp(const fs_path &path, size_t board, side way, size_t channel)
    {
        add_number(path / "rate", meta_range_t(1e5, 5e8))
            .add_coerced_subscriber([this](double wanted) { radio->set_rate(wanted); })
            .set_publisher([this] { return radio->rate(); });
        _tree->create<meta_range_t>(path / "freq/range").set_publisher([this] {
            return meta_range_t(-radio->master_clock() / 2, radio->master_clock() / 2);
        });
        _tree->create<double>(path / "freq/value")
            .set_coercer(
                [this](double wanted) { return std::remainder(wanted, radio->master_clock()); })
            .add_coerced_subscriber([=](double shift_hz) {
                const std::vector<size_t> selected = radio->board(board).selected[way];
                setter(board, way, selected.at(channel), &frontend::shift_hz)(shift_hz);
            })
            .set(0);
        if (way == RX)
            _tree->create<uhd::stream_cmd_t>(path / "stream_cmd")
                .add_coerced_subscriber(
                    [this](const uhd::stream_cmd_t &command) { issue_command(*radio, command); });
    }

    void select(size_t board, side way, const subdev_spec_t &wanted)
    {
        const subdev_spec_t all(radio->model().subdev);
        std::vector<size_t> selected;
        for (const auto &pair : wanted) {
            const auto found = std::find(all.begin(), all.end(), pair);
            if (found == all.end())
                throw uhd::value_error("this radio's subdevices are " + all.to_string());
            selected.push_back(static_cast<size_t>(found - all.begin()));
        }
        radio->change([&](auto &boards) { boards[board].selected[way] = selected; });
    }

    void add_channels(size_t board, side way)
    {
        const fs_path root = root_of(board);
        const std::string prefix = prefix_of(way);
        const subdev_spec_t all(radio->model().subdev);
        for (size_t index = 0; index < all.size(); index++) {
            const fs_path dboard = root / "dboards" / all[index].db_name;
            const fs_path codec = root / (prefix + "_codecs") / all[index].db_name;
            if (!_tree->exists(codec)) {
                _tree->create<std::string>(codec / "name").set("virtual converter");
                _tree->create<int>(codec / "gains");
                _tree->create<uhd::usrp::dboard_eeprom_t>(dboard / (prefix + "_eeprom")).set({});
            }
            add_frontend(dboard / (prefix + "_frontends") / all[index].sd_name, board, way, index);
            add_dsp(root / (prefix + "_dsps") / index, board, way, index);
        }
        _tree->create<subdev_spec_t>(root / (prefix + "_subdev_spec"))
            .set_coercer([=](const subdev_spec_t &wanted) {
                select(board, way, wanted);
                return wanted;
            })
            .set(all);
    }

    std::shared_ptr<radio_state> radio;
};

uhd::device_addrs_t find(const uhd::device_addr_t &hint)
{
    if (hint.get("type", "") != "virt")
        return {};
    const xy_discovery outcome =
        xy_discover(hint.get("node", "tx").c_str(), hint.get("scene", "").c_str(),
                    hint.get("medium", "").c_str());
    if (outcome == XY_NO_FIRMWARE)
        UHD_LOGGER_WARNING("VIRT") << "the firmware image is missing";
    return outcome == XY_FOUND ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

uhd::device::sptr make(const uhd::device_addr_t &args)
{
    return std::make_shared<virtual_usrp>(args);
}

} // namespace
} // namespace xylink

// NOLINTNEXTLINE(cert-err58-cpp): this is how UHD loads a module.
UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(&xylink::find, &xylink::make, uhd::device::USRP);
}
