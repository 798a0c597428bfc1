/* RX at run time. receiver.c is its sample thread, and receiver_run.c starts, tends and ends it. */
#ifndef XY_ENGINE_RECEIVER_H
#define XY_ENGINE_RECEIVER_H

#include "csi/ageing.h"
#include "engine/chain_health.h"
#include "engine/engine.h"
#include "link/peer_info.h"

typedef struct xy_receiver {
    xy_station station;
    const xy_link_params *params;
    xy_store_writer *writer; /* NULL when observing */
    xy_workers *workers;
    const xy_outlets *outlets;
    xy_accounting accounting;
    xy_run_control control;
    uint32_t orders_given; /* these two are the supervisor's */
    bool order_waits;
    xy_chain_health health;
    xy_peer_info peer_info;
    xy_ageing ageing;
    double earlier_s;
    int64_t answered_until, stop_deadline, linked_until;
    struct {
        int64_t end;              /* of the samples that it was read from */
        uint32_t slot, overflows; /* so far, when it was read */
        bool unconfirmed;
    } last_burst;
    double moved_s;
    bool unlocked;
    xy_forward message;
    xy_reverse reply;
} xy_receiver;

/* `self` is the receiver. */
bool xy_receiver_serve(void *self, xy_error *error);

#endif
