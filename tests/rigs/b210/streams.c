/* The FPGA's sample streams, in both directions. */
#include "b210.h"

/* The stamp is the time at which a sample leaves the down-converter. */
enum { CONVERTER_TICKS = 7 };
enum { RECEIVE_BUFFER_BYTES = 100000, LATE_COMMAND = 2, OVERFLOW = 8 };
enum { FIRST_SENDER = 0x50, SECOND_SENDER = 0x60 };

static void stop_with(const rig *all, radio_core *core, uint32_t code)
{
    *fx3_post(SAMPLES_IN, (uint32_t)CONTEXT | (core->packet_count & 0xfff) << 16,
              core->registers[REG_RX_STREAM_ID], tick_now(all, &core->time), 8) = code;
    core->framer.streaming = false;
}

void streams_take_command(const rig *all, radio_core *core)
{
    const uint32_t *registers = core->registers, word = registers[REG_RX_COMMAND];
    const bool at_once = word >> 31, reloads = word >> 29 & 1, stops = word >> 28 & 1;
    const int64_t now = tick_now(all, &core->time);
    const int64_t tick =
        at_once ? now : joined(registers[REG_RX_TIME_HIGH], registers[REG_RX_TIME_LOW]);
    if (stops)
        framer_stop(all, &core->time, &core->framer);
    else if (tick < now)
        stop_with(all, core, LATE_COMMAND);
    else if (!core->framer.streaming || !core->framer.continuous)
        framer_start(&core->framer, tick + CONVERTER_TICKS, reloads ? 0 : word & 0x0fffffff);
}

void streams_take_packet(rig *all, b210 *radio, const uint32_t *words)
{
    enum { POLICY_NEXT_BURST = 4 };
    const size_t chain = words[1] == SECOND_SENDER,
                 header_words = words[0] & TIMED ? TIMED_HEADER_WORDS : 2;
    radio_core *core = &radio->cores[chain];
    const wire_format format = format_of(core, TX);
    const uint32_t number = words[0] >> 16 & 0xfff;
    const size_t count =
        ((words[0] & 0xffff) - 4 * header_words) / bytes_of_samples(format.bits, 1);
    const burst_packet about = {.start = sample_at(all, &core->time, joined(words[2], words[3])),
                                .count = count,
                                .timed = words[0] & TIMED,
                                .ends_burst = words[0] & ENDS_BURST,
                                .out_of_sequence = number != core->expected_count,
                                .tag = core->samples_stored += count};
    core->expected_count = (number + 1) & 0xfff;
    all->senders[chain].drops_whole_burst = core->registers[REG_TX_POLICY] & POLICY_NEXT_BURST;
    sender_store(all, &all->senders[chain], &about, words + header_words, format);
}

static void give_reports(rig *all, radio_core *core, size_t chain)
{
    for (report next; sender_next_report(all, &all->senders[chain], &next);)
        if (next.code == CONSUMED)
            core->samples_consumed = next.tag;
        else
            *fx3_post(CONTROL_IN, (uint32_t)CONTEXT, (chain ? SECOND_SENDER : FIRST_SENDER) << 16,
                      tick_at(all, &core->time, next.sample), 8) = next.code;
}

/* An overflow cuts each chain's packet short, at another place, and stops the chain. */
static bool give_packet(rig *all, radio_core *core, size_t chain)
{
    const size_t most = xy_max(core->registers[REG_RX_PACKET_SAMPLES], 1);
    frame part;
    if (!framer_next(all, &core->time, &core->framer, most, &part))
        return false;
    const bool overflows = part.lost || fx3_waiting_sample_bytes() > RECEIVE_BUFFER_BYTES;
    const wire_format format = format_of(core, RX);
    part.count = overflows ? part.count / (2 + chain) + 1 : part.count;
    pack_heard(all, chain, &part, format,
               fx3_post(SAMPLES_IN,
                        (part.last ? ENDS_BURST : 0U) | (core->packet_count++ & 0xfff) << 16,
                        core->registers[REG_RX_STREAM_ID], part.tick,
                        bytes_of_samples(format.bits, part.count)));
    all->overflows += overflows;
    if (overflows)
        stop_with(all, core, OVERFLOW);
    return true;
}

void streams_serve(rig *all, b210 *radio)
{
    radio->cores[1].framer.streaming &= !rig_carries_out(all, SILENCE);
    for (size_t chain = 0; chain < CHAINS; chain++)
        give_reports(all, &radio->cores[chain], chain);
    for (bool any = true; any; fx3_end_transfers(radio)) {
        any = false;
        for (size_t chain = 0; chain < CHAINS; chain++)
            any |= give_packet(all, &radio->cores[chain], chain);
    }
}
