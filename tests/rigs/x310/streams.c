/* The stream endpoints, with their credit in both directions, and the radios' ends of the streams.
 */
#include "x310.h"

enum { OWN_ID, RESET, OUT_CONTROL, OUT_HOST, OUT_PERIOD, OUT_PERIOD_PACKETS = 6 };
enum { OUT_CAPACITY = 8, OUT_CAPACITY_PACKETS = 10 };
enum { OPEN, RESYNCHRONISE = 2 };
enum { SEND_BUFFER_BYTES = 1 << 19, RECEIVE_BUFFER_SAMPLES = 16384, COMMAND_BYTES = 24 };

#define ENDS_BURST (1ULL << 57)

static void add(amount *total, size_t bytes)
{
    total->bytes += (bytes + 7) / 8 * 8;
    total->packets++;
}

static void send_command(const x310 *radio, endpoint *own, uint64_t code, amount argument)
{
    packet out = {
        .words = {argument.packets << 24 | code << 16 | own->registers[OWN_ID], argument.bytes}};
    crossbar_send(radio, &out, STREAM_COMMAND, (uint64_t)own->out.command_count++ << 32,
                  COMMAND_BYTES, own->registers[OUT_HOST]);
}

static void send_status(const x310 *radio, endpoint *own, bool lost_a_packet)
{
    enum { SEQUENCE_WRONG = 2, ANY_PACKETS = 0xffffff };
    stream_in *in = &own->in;
    packet out = {.words = {(uint64_t)SEND_BUFFER_BYTES << 24 |
                                (lost_a_packet ? SEQUENCE_WRONG << 16 : 0) | own->registers[OWN_ID],
                            in->consumed.packets << 24 | ANY_PACKETS, in->consumed.bytes}};
    in->since_status = (amount){0};
    crossbar_send(radio, &out, STREAM_STATUS, 0, 40, in->host);
}

uint32_t endpoint_read(const endpoint *own, uint32_t address)
{
    switch (address / 4) {
    case OUT_CONTROL:
        return (uint32_t)own->out.is_open << 31 | (uint32_t)own->out.is_pending << 29;
    case OUT_CAPACITY:
        return (uint32_t)own->out.capacity.bytes;
    case OUT_CAPACITY_PACKETS:
        return (uint32_t)own->out.capacity.packets;
    default:
        return own->registers[address / 4 % XY_COUNT(own->registers)];
    }
}

static amount period_of(const endpoint *own)
{
    return (amount){own->registers[OUT_PERIOD], own->registers[OUT_PERIOD_PACKETS]};
}

void endpoint_write(x310 *radio, endpoint *own, uint32_t address, uint32_t value)
{
    own->registers[address / 4 % XY_COUNT(own->registers)] = value;
    if (address / 4 == RESET && value & 1)
        own->out = (stream_out){0};
    if (address / 4 != OUT_CONTROL || !(value & 1))
        return;
    own->out = (stream_out){.is_pending = true};
    send_command(radio, own, OPEN, period_of(own));
}

static void take_status(stream_out *out, const uint64_t *words)
{
    out->capacity = (amount){words[0] >> 24, bits_of(words[1], 0, 24)};
    out->confirmed = (amount){words[2], words[1] >> 24};
    out->is_open |= out->is_pending;
    out->is_pending = false;
}

static void open_stream(rig *all, const x310 *radio, endpoint *own, const uint64_t *words)
{
    stream_in *in = &own->in;
    sender_clear(&all->senders[(own - radio->endpoints) / 2]);
    in->host = (uint16_t)words[0];
    in->period = (amount){words[1], words[0] >> 24};
    in->consumed = (amount){0};
    in->stored_bytes = 0;
    in->has_had_data = false;
    send_status(radio, own, false);
}

/* A lost packet does not stop the burst, which only ends early. */
static void store(rig *all, x310 *radio, endpoint *own, const packet *taken)
{
    enum { POLICY_NEXT_BURST = 2 };
    const uint64_t type = bits_of(taken->header, 53, 3), *words = taken->words;
    const size_t bytes = bits_of(taken->header, 16, 16),
                 index = (size_t)(own - radio->endpoints) / 2;
    const uint16_t count = (uint16_t)(taken->header >> 32);
    const bool is_data = type != STREAM_COMMAND, timed = type == TIMED_DATA;
    stream_in *in = &own->in;
    const burst_packet about = {.start = sample_at(all, &radio->time, (int64_t)words[0]),
                                .count = is_data ? (bytes - (timed ? 16 : 8)) / 4 : 0,
                                .timed = timed,
                                .ends_burst = taken->header & ENDS_BURST,
                                .tag = in->stored};
    if (is_data && in->in_burst && !about.ends_burst && rig_carries_out(all, LOSE_SENT))
        return;
    in->packets[in->stored++ % XY_COUNT(in->packets)] =
        (stored_packet){bytes,
                        is_data && in->has_had_data && count != in->expected_count,
                        !is_data,
                        {words[1], words[0] >> 24}};
    in->expected_count = is_data ? (uint16_t)(count + 1) : in->expected_count;
    in->in_burst = is_data ? !about.ends_burst : in->in_burst;
    in->has_had_data |= is_data;
    all->buffer_overruns += (in->stored_bytes += bytes) > SEND_BUFFER_BYTES;
    chain *target = &radio->chains[index];
    all->senders[index].drops_whole_burst =
        *radio_register(target, REG_TX_POLICY) == POLICY_NEXT_BURST;
    sender_store(all, &all->senders[index], &about, (const uint32_t *)(words + timed),
                 format_of(target, TX));
}

void endpoint_take(rig *all, x310 *radio, endpoint *own, const packet *taken)
{
    const uint64_t type = bits_of(taken->header, 53, 3);
    if (type == STREAM_STATUS)
        take_status(&own->out, taken->words);
    else if (type == STREAM_COMMAND && bits_of(taken->words[0], 16, 4) == OPEN)
        open_stream(all, radio, own, taken->words);
    else
        store(all, radio, own, taken);
}

static bool has_reached(amount total, amount limit)
{
    return total.bytes >= limit.bytes || total.packets >= limit.packets;
}

/* Credit comes back, and a lost packet is noticed, only as packets leave the buffer. */
static void consume(const x310 *radio, endpoint *own, uint64_t tag)
{
    stream_in *in = &own->in;
    const stored_packet *left = &in->packets[tag % XY_COUNT(in->packets)];
    in->stored_bytes -= left->bytes;
    in->consumed = left->resynchronises ? left->counted : in->consumed;
    add(&in->consumed, left->bytes);
    add(&in->since_status, left->bytes);
    if (left->skips_a_count || left->resynchronises || has_reached(in->since_status, in->period))
        send_status(radio, own, left->skips_a_count);
}

static void give_reports(rig *all, const x310 *radio, chain *own, endpoint *stream)
{
    enum { RAN_DRY = 1, LATE = 2, ENDED = 3 };
    for (report next; sender_next_report(all, &all->senders[own->index], &next);)
        if (next.code == CONSUMED)
            consume(radio, stream, next.tag);
        else
            control_report(own, REG_TX_REPORTS,
                           next.code == ACKNOWLEDGED ? ENDED
                           : next.code == UNDERFLOW  ? RAN_DRY
                                                     : LATE,
                           tick_at(all, &radio->time, next.sample));
}

/* The receiver takes no command until its report has been answered. */
static void stop_with(const rig *all, const x310 *radio, chain *own, uint32_t code)
{
    control_report(own, REG_RX_REPORTS, code, tick_now(all, &radio->time));
    own->receiver_waits = true;
    own->framer.streaming = false;
}

void streams_take_command(const rig *all, const x310 *radio, chain *own)
{
    enum { STOP, FINITE, LATE_COMMAND = 1 };
    const uint32_t word = *radio_register(own, REG_RX_COMMAND),
                   *time = radio_register(own, REG_RX_TIME_LOW);
    const int64_t now = tick_now(all, &radio->time),
                  tick = word >> 31 ? joined(time[1], time[0]) : now;
    if (own->receiver_waits)
        return;
    if ((word & 3) == STOP)
        framer_stop(all, &radio->time, &own->framer);
    else if (tick < now)
        stop_with(all, radio, own, LATE_COMMAND);
    else if (!own->framer.streaming || !own->framer.continuous)
        framer_start(&own->framer, tick,
                     (word & 3) == FINITE ? *radio_register(own, REG_RX_COUNT) : 0);
}

static bool has_credit(const stream_out *out, size_t bytes)
{
    return out->is_open &&
           !has_reached((amount){out->sent.bytes + bytes + COMMAND_BYTES - out->confirmed.bytes,
                                 out->sent.packets + 1 - out->confirmed.packets},
                        out->capacity);
}

/* UDP may lose packets, so the endpoint now and then tells the host what it has sent. */
static void send_samples(rig *all, const x310 *radio, chain *own, endpoint *stream,
                         const frame *part)
{
    static packet out;
    stream_out *state = &stream->out;
    const size_t bytes = 16 + bytes_of_samples(16, part->count);
    const uint64_t head = (part->last ? ENDS_BURST : 0) | (uint64_t)state->data_count++ << 32;
    out.words[0] = (uint64_t)part->tick;
    pack_heard(all, own->index, part, format_of(own, RX), (uint32_t *)(out.words + 1));
    if (!part->lost && !rig_carries_out(all, LOSE_RECEIVED))
        crossbar_send(radio, &out, TIMED_DATA, head, bytes, stream->registers[OUT_HOST]);
    add(&state->sent, bytes);
    add(&state->since_command, bytes);
    if (!has_reached(state->since_command, period_of(stream)))
        return;
    send_command(radio, stream, RESYNCHRONISE, state->sent);
    add(&state->sent, COMMAND_BYTES);
    state->since_command = (amount){0};
}

void streams_serve(rig *all, x310 *radio, chain *own)
{
    enum { OVERRUN = 2 };
    endpoint *stream = &radio->endpoints[2 * own->index];
    give_reports(all, radio, own, stream);
    own->framer.streaming &= !(own->index && rig_carries_out(all, SILENCE));
    const size_t most =
        (size_t)xy_clamp(*radio_register(own, REG_RX_PACKET_SAMPLES), 1, 2 * (MOST_WORDS - 2));
    for (frame part; has_credit(&stream->out, 16 + bytes_of_samples(16, most)) &&
                     framer_next(all, &radio->time, &own->framer, most, &part);)
        send_samples(all, radio, own, stream, &part);
    if (own->framer.streaming && all->heard_until - sample_at(all, &radio->time, own->framer.tick) >
                                     RECEIVE_BUFFER_SAMPLES) {
        all->overflows++;
        stop_with(all, radio, own, OVERRUN);
    }
}
