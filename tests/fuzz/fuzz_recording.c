/* A recording's description and samples; and an order to a run. */
#include "engine/radio/sigmf_port.h"
#include "fuzz.h"
#include "run/store/orders.h"
#include "xylink/precode.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    xy_order order;
    save(".xylink-order", bytes, size);
    xy_order_peek(".", &order);

    const uint8_t *meta;
    const size_t length = take_part(&bytes, &size, &meta);
    save("iq.sigmf-data", bytes, size);
    xy_error error = {0};
    xy_sigmf_head head;
    const xy_port *port = xy_sigmf_port_open(save("iq.sigmf-meta", meta, length), &head, &error);
    if (!told(port, &error))
        return 0;
    static xy_cf samples[XY_MAX_ANTENNAS][16];
    xy_cf *chains[XY_MAX_ANTENNAS];
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++)
        chains[chain] = samples[chain];
    xy_port_read read = {0};
    while (!read.ended && told(port->receive(port->radio, chains, 16, &read, &error), &error))
        continue;
    xy_port_close(port);
    return 0;
}
