/* RX's bookkeeping: every block that TX has counted gets exactly one entry in the ledger.
 * While the ledger is full, blocks stay unfiled, and are filed as lost once it has room. */
#ifndef XY_ENGINE_BOOKS_H
#define XY_ENGINE_BOOKS_H

#include "engine/ledger.h"
#include "link/rx_link.h"

enum { XY_REMEMBERED_CAUSES = 4096 };

typedef struct xy_books {
    const xy_terms *terms;
    xy_ledger *ledger;
    xy_rx_link link;
    char mark[XY_MARK_SIZE]; /* of the connection, like its index in the sweep */
    size_t target;
    xy_connection_record written;
    xy_blame applied[XY_BLAMES];
    uint32_t latest_slot;
    double latest_time_s;
    struct {
        uint32_t slot;
        xy_loss cause;
    } causes[XY_REMEMBERED_CAUSES];
} xy_books;

/* `earlier` is what the store holds already. */
void xy_books_open(xy_books *books, const xy_terms *terms, xy_ledger *ledger,
                   const xy_store_extent *earlier);

/* Remember why a slot's burst was not scored, in case it carried a block. */
void xy_books_miss(xy_books *books, uint32_t slot, xy_loss cause);

/* Take in the tally of a burst. True if its block is the next to be filed. */
bool xy_books_hear(xy_books *books, uint32_t slot, double time_s, const xy_forward *message);

/* The entry for that block; NULL if the ledger is full. */
xy_ledger_entry *xy_books_enter(xy_books *books);

/* File what is still lost, and move on if the connection has ended. True if nothing is left. */
bool xy_books_settle(xy_books *books);

/* Amend blocks that are filed already. False if the ledger is full. */
bool xy_books_blame(xy_books *books, const xy_blame *blame);

/* That slot's block is lost for this cause, whether or not it is filed yet. False likewise. */
bool xy_books_withdraw(xy_books *books, uint32_t slot, xy_loss cause);

/* Apply those of TX's blames that are new. */
void xy_books_take_blames(xy_books *books, const xy_forward *message);

#endif
