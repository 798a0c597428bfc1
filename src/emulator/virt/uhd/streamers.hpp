// UHD's streamer interfaces on a node.
#ifndef XY_EMULATOR_VIRT_UHD_STREAMERS_HPP
#define XY_EMULATOR_VIRT_UHD_STREAMERS_HPP

#include "emulator/virt/uhd/radio_state.hpp"

namespace xylink
{

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<radio_state> &radio,
                                        const uhd::stream_args_t &args);
uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<radio_state> &radio,
                                        const uhd::stream_args_t &args);

void issue_command(radio_state &radio, const uhd::stream_cmd_t &command);
bool next_async_message(radio_state &radio, uhd::async_metadata_t &message, double timeout_s);

} // namespace xylink

#endif
