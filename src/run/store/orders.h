/* Orders to a running RX, through a file in its folder. RX removes it once it has obeyed. */
#ifndef XY_RUN_STORE_ORDERS_H
#define XY_RUN_STORE_ORDERS_H

#include "lib/base/error.h"
#include "run/store/records.h"

typedef struct xy_order {
    enum { XY_ORDER_MARK, XY_ORDER_PAUSE, XY_ORDER_CONTINUE } kind;
    xy_mark mark;
} xy_order;

/* Returns when RX has obeyed. */
bool xy_order_give(const char *folder, const xy_order *order, xy_error *error);

/* For RX. The order stays until it is done. */
bool xy_order_peek(const char *folder, xy_order *order);
void xy_order_done(const char *folder);

#endif
