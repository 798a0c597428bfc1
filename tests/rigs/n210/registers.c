/* The FPGA's registers, and the queue of commands that reach them, each at its time. */
#include "n210.h"

const timekeeper *time_of(const board *own)
{
    const bool follows = own->cabled_to && own->registers[REG_TIME_FROM_CABLE] >> 8 & 1;
    return follows ? &own->cabled_to->time : &own->time;
}

uint32_t register_read(const rig *all, const board *own, uint32_t index)
{
    enum { PINS = 9, NOW_HIGH, NOW_LOW, VERSION, STATUS, PPS_HIGH, PPS_LOW };
    enum { CABLE_UP = 1 << 10, REFERENCE_LOCKED = 1 << 11, BOTH_LOS_LOCKED = 1 << 16 | 1 };
    const uint64_t tick = (uint64_t)(index >= PPS_HIGH ? tick_at_last_pps(time_of(own))
                                                       : tick_now(all, time_of(own)));
    switch (index) {
    case PINS:
        return BOTH_LOS_LOCKED;
    case NOW_HIGH:
    case PPS_HIGH:
        return (uint32_t)(tick >> 32);
    case NOW_LOW:
    case PPS_LOW:
        return (uint32_t)tick;
    case VERSION:
        return 11 << 16 | 1;
    case STATUS:
        return (own->cabled_to ? CABLE_UP : 0U) |
               (xy_node_reference_locked(all->node) ? REFERENCE_LOCKED : 0U);
    default:
        return 0;
    }
}

void register_write(rig *all, board *own, uint32_t index, uint32_t value)
{
    own->registers[index % XY_COUNT(own->registers)] = value;
    own->changed = true;
    if (index == REG_TIME_HIGH)
        timekeeper_set(all, &own->time, joined(value, own->registers[REG_TIME_LOW]),
                       !(own->registers[REG_TIME_AT_ONCE] & 1));
    else if (index == REG_SPI_DATA)
        front_end_take_spi(own);
    else if (index == REG_RX_TIME_LOW)
        receiver_take_command(all, own);
    else if (index == REG_RX_CLEAR)
        receiver_clear(own);
    else if (index == REG_TX_CLEAR)
        transmitter_clear(all, own);
}

/* A command that waits for its time holds up those behind it. Each is answered when it is done. */
void commands_serve(rig *all, board *own)
{
    enum { TIMED = 1 << 20, WRITE = 1 << 8, CONTEXT_OF_FOUR_WORDS = 0x50000004 };
    udp_port *port = &own->ports[COMMAND];
    for (datagram packet;
         own->commands_stored - own->commands_done < COMMANDS && port_read_words(port, &packet);) {
        const uint32_t *words = packet.words;
        own->commands[own->commands_stored++ % COMMANDS] =
            (command){words[1] & TIMED ? joined(words[2], words[3]) : 0, words[packet.count - 2],
                      words[packet.count - 1]};
    }
    for (; own->commands_done < own->commands_stored; own->commands_done++) {
        const command *next = &own->commands[own->commands_done % COMMANDS];
        if (next->tick && next->tick > tick_now(all, time_of(own)))
            return;
        if (next->action & WRITE)
            register_write(all, own, next->action & 0xff, next->value);
        port_write_words(port, &(datagram){4,
                                           {CONTEXT_OF_FOUR_WORDS, 0, next->action,
                                            register_read(all, own, next->action & 0xff)}});
    }
}
