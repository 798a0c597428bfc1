/* Control packets: the list of blocks, the blocks' registers, and the radios' own reports. */
#include "x310.h"

enum { BLOCKS = CHAINS * BLOCK_KINDS, FIRST_BLOCK = 1 + ENDPOINTS, FIRST_CONTROL_PORT = 2 };
enum { WRITES = 1, READS = 2 };

#define HAS_TIME (1ULL << 30)
#define IS_ANSWER (1ULL << 31)

static uint32_t edge(uint32_t from, uint32_t from_port, uint32_t to, uint32_t to_port)
{
    return from << 22 | from_port << 16 | to << 6 | to_port;
}

/* Each radio block has a second receive port, which a UBX leaves idle. */
static uint32_t read_edges(uint32_t index)
{
    enum { EDGES = 6 };
    if (!index--)
        return CHAINS * EDGES;
    const uint32_t side = index / EDGES, stream = 1 + 2 * side,
                   first = FIRST_BLOCK + BLOCK_KINDS * side;
    const uint32_t edges[EDGES] = {
        edge(stream, 0, first + DUC, 0),        edge(first + DUC, 0, first + RADIO, 0),
        edge(first + RADIO, 0, first + DDC, 0), edge(first + DDC, 0, stream, 0),
        edge(first + RADIO, 1, first + DDC, 1), edge(first + DDC, 1, stream + 1, 0)};
    return edges[index % EDGES];
}

static uint32_t read_block_list(uint32_t address)
{
    enum { EDGE_LIST = 0x10000, PORT_BYTES = 64, LOG_FIFO = 8, LOG_MTU = 10, FLUSHED = 2 };
    static const uint32_t ids[BLOCK_KINDS] = {0xd0c00000, 0xddc00000, 0x12ad1000};
    if (address >= EDGE_LIST)
        return read_edges((address - EDGE_LIST) / 4);
    const uint32_t port = address / PORT_BYTES, word = address % PORT_BYTES / 4;
    if (port < FIRST_BLOCK) {
        const uint32_t facts[] = {0x0100, 1U << 31 | 1 << 20 | BLOCKS << 10 | ENDPOINTS,
                                  read_edges(0), 0xa3000000, 1};
        return facts[word % XY_COUNT(facts)];
    }
    const uint32_t kind = (port - FIRST_BLOCK) % BLOCK_KINDS, ports = kind == DUC ? 1 : 2;
    const uint32_t facts[] = {2 << 24 | LOG_FIFO << 18 | ports << 12 | ports << 6 | 1, ids[kind],
                              LOG_MTU << 2 | FLUSHED};
    return facts[word % XY_COUNT(facts)];
}

/* Only a reset frees a radio block that waits for an answer. */
static void write_block_list(rig *all, x310 *radio, uint32_t address, uint32_t value)
{
    enum { RESET_AT = 4, RESET_CONTROL = 2 };
    const uint32_t block = address / 64 - FIRST_BLOCK;
    if (block >= BLOCKS || block % BLOCK_KINDS != RADIO || address % 64 != RESET_AT ||
        !(value & RESET_CONTROL))
        return;
    chain *own = &radio->chains[block / BLOCK_KINDS];
    own->reports_answered = own->reports_made;
    own->commands_done = own->commands_stored;
    own->awaits_answer = own->receiver_waits = own->framer.streaming = false;
    sender_clear(&all->senders[own->index]);
    all->openings += !own->index;
}

static uint32_t access_converter(uint32_t *registers, bool writes, uint32_t address, uint32_t value)
{
    static const uint32_t version_halfbands_and_most_ratio[] = {1, 3, 255};
    if (writes && address / 8 < 256)
        registers[address / 8] = value;
    return version_halfbands_and_most_ratio[address / 8 % 3];
}

/* Version 1 has the same registers, but gives each direction a page of its own. */
static uint32_t old_address_of(const x310 *radio, uint32_t address)
{
    enum { RX_PAGE = 0x11, TX_PAGE = 0x12, OLD_RX = 0x1010, OLD_TX = 0x1040 };
    const uint32_t page = radio->has_new_radios ? address >> 8 : 0;
    return page == RX_PAGE   ? OLD_RX + (address & 0xff)
           : page == TX_PAGE ? OLD_TX + (address & 0xff)
                             : address;
}

static uint32_t read_radio(const rig *all, const x310 *radio, chain *own, uint32_t address)
{
    enum { OLD_VERSION = 1, NEW_VERSION = 1 << 16, ONE_SAMPLE_OF_32_BITS = 32 << 16 | 1 };
    const int64_t tick = tick_now(all, &radio->time);
    switch (address) {
    case 0:
        return radio->has_new_radios ? NEW_VERSION : OLD_VERSION;
    case REG_TIME_LOW:
        own->time_high = (uint32_t)(tick >> 32);
        return (uint32_t)tick;
    case REG_TIME_HIGH:
        return own->time_high;
    case REG_WIDTH:
        return ONE_SAMPLE_OF_32_BITS;
    case REG_RX_SAMPLE:
        return adc_sample(own);
    default:
        return address >= PERIPHERALS ? peripheral_read(all, own, address) : 0;
    }
}

static void write_radio(const rig *all, const x310 *radio, chain *own, uint32_t address,
                        uint32_t value)
{
    enum { SECOND_PORT = 0x1080 };
    if (address >= PERIPHERALS)
        peripheral_write(own, address, value);
    else if (address < SECOND_PORT)
        *radio_register(own, address) = value;
    if (address == REG_RX_COMMAND)
        streams_take_command(all, radio, own);
}

static void send_control(const x310 *radio, uint32_t host, const command *own)
{
    packet out;
    size_t count = 0;
    out.words[count++] = (uint64_t)endpoint_read(radio->endpoints, 0) << 32 | (uint32_t)own->head;
    if (own->head & HAS_TIME)
        out.words[count++] = (uint64_t)own->tick;
    out.words[count++] = own->operation;
    crossbar_send(radio, &out, CONTROL, 0, 8 * (1 + count), host);
}

static void carry_out(rig *all, x310 *radio, const command *request)
{
    const uint32_t port = (uint32_t)bits_of(request->head, 0, 10),
                   block = port - FIRST_CONTROL_PORT,
                   address = (uint32_t)bits_of(request->operation, 0, 20);
    const uint64_t action = bits_of(request->operation, 24, 4);
    uint32_t value = (uint32_t)(request->operation >> 32), reading = 0;
    chain *own = &radio->chains[block / BLOCK_KINDS % CHAINS];
    if (!port && action == WRITES)
        write_block_list(all, radio, address, value);
    else if (!port)
        reading = read_block_list(address);
    else if (block % BLOCK_KINDS != RADIO)
        reading = access_converter(own->converters[block % BLOCK_KINDS == DDC], action == WRITES,
                                   address, value);
    else if (action == WRITES)
        write_radio(all, radio, own, old_address_of(radio, address), value);
    else if (action == READS)
        reading = read_radio(all, radio, own, old_address_of(radio, address));
    radio->changed |= action == WRITES;
    const uint64_t ports = port << 10 | bits_of(request->head, 10, 10);
    send_control(radio, (uint32_t)bits_of(request->head, 32, 16),
                 &(command){request->head >> 20 << 20 | ports | IS_ANSWER,
                            (uint64_t)(action == READS ? reading : value) << 32 |
                                (uint32_t)request->operation,
                            request->tick});
}

static void take_answer(rig *all, chain *own)
{
    if (!own->awaits_answer || rig_carries_out(all, LOSE_ANSWER))
        return;
    own->receiver_waits &= own->reports[own->reports_answered++ % REPORTS].target != REG_RX_REPORTS;
    own->awaits_answer = false;
}

void control_take(rig *all, x310 *radio, const packet *request)
{
    const uint64_t *words = request->words, port = bits_of(words[0], 0, 10);
    const command taken = {words[0], words[words[0] & HAS_TIME ? 2 : 1], (int64_t)words[1]};
    if (!port || (port - FIRST_CONTROL_PORT) % BLOCK_KINDS != RADIO) {
        carry_out(all, radio, &taken);
        return;
    }
    chain *own = &radio->chains[(port - FIRST_CONTROL_PORT) / BLOCK_KINDS % CHAINS];
    if (taken.head & IS_ANSWER)
        take_answer(all, own);
    else if (bits_of(taken.operation, 0, 20) != REG_TIME_LOW || !rig_carries_out(all, LOSE_READING))
        own->commands[own->commands_stored++ % COMMANDS] = taken;
    control_serve(all, radio, own);
}

/* The FPGA drops a report that finds its queue full. */
void control_report(chain *own, uint32_t target, uint32_t code, int64_t tick)
{
    if (own->reports_made - own->reports_answered == REPORTS)
        return;
    own->reports[own->reports_made++ % REPORTS] = (radio_report){target, code, tick};
}

static void send_report(rig *all, const x310 *radio, chain *own)
{
    enum { ONE_WORD = 1 << 20, WHOLE_WORD_WRITE = WRITES << 24 | 15 << 20 };
    const radio_report *next = &own->reports[own->reports_answered % REPORTS];
    const uint32_t *target = radio_register(own, next->target);
    own->awaits_answer = true;
    if (!rig_carries_out(all, LOSE_REPORT))
        send_control(radio, target[1],
                     &(command){HAS_TIME | (own->reports_answered & 63) << 24 | ONE_WORD |
                                    target[0] << 10 | target[0],
                                (uint64_t)next->code << 32 | WHOLE_WORD_WRITE | target[2],
                                next->tick});
}

/* A command that waits for its time holds up those behind it. */
void control_serve(rig *all, x310 *radio, chain *own)
{
    for (; own->commands_done < own->commands_stored; own->commands_done++) {
        const command *next = &own->commands[own->commands_done % COMMANDS];
        if (next->head & HAS_TIME && next->tick > tick_now(all, &radio->time))
            break;
        carry_out(all, radio, next);
    }
    if (!own->awaits_answer && own->reports_answered < own->reports_made)
        send_report(all, radio, own);
}
