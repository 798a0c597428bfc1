/* How RX commands a serving TX. There is no I/O and no clock here.
 *
 * TX's beacon holds a random challenge. A command is signed with the secret and that challenge, and
 * TX then draws another, so no command works twice. The beacons that follow hold TX's verdict. Both
 * ends derive a key from the exchange, which signs RX's replies during the run. */
#ifndef XY_RUN_REMOTE_HANDSHAKE_H
#define XY_RUN_REMOTE_HANDSHAKE_H

#include "modem/link/air.h"
#include "run/remote/command.h"

enum { XY_NONCE_BYTES = 16, XY_REFUSAL_SIZE = 206 };

typedef enum xy_verdict_of_tx { XY_NO_VERDICT, XY_ACCEPTED, XY_REFUSED } xy_verdict_of_tx;

/* Each of these two is sent as its bytes. TX varies its antenna and its gain from beacon to beacon.
 * A command names the `turn` of one that RX heard, and TX answers in that way. */
typedef struct xy_beacon {
    uint8_t challenge[XY_NONCE_BYTES], turn;
    uint8_t nonce[XY_NONCE_BYTES], verdict; /* of the last genuine command */
    char refusal[XY_REFUSAL_SIZE];
    uint8_t signature[XY_SIGNATURE_BYTES];
} xy_beacon;

typedef struct xy_signed_command {
    uint8_t nonce[XY_NONCE_BYTES], turn;
    char text[XY_COMMAND_SIZE];
    uint8_t signature[XY_SIGNATURE_BYTES];
} xy_signed_command;

/* One end's side of it. */
typedef struct xy_handshake {
    uint8_t secret[XY_KEY_BYTES], run_key[XY_KEY_BYTES];
    xy_beacon beacon;          /* TX's next; or the latest that RX has heard */
    xy_signed_command command; /* the latest genuine one; or RX's next */
} xy_handshake;

/* It reads link.key_file into memory that no core dump holds. */
xy_handshake *xy_handshake_create(const xy_config *config, xy_error *error);
void xy_handshake_destroy(xy_handshake *handshake);

/* At TX. A new challenge makes every earlier command void. */
void xy_renew_challenge(xy_handshake *tx);
const xy_beacon *xy_sign_beacon(xy_handshake *tx, uint8_t turn);

/* False, with nothing changed, unless the command is genuine and new. */
bool xy_take_command(xy_handshake *tx, const xy_signed_command *command);

/* On that command. `refusal` may be NULL. */
void xy_give_verdict(xy_handshake *tx, xy_verdict_of_tx verdict, const char *refusal);

/* At RX, whose command has its text. False if the beacon has another secret. `verdict` gets TX's on
 * RX's last command. With none, the command is made ready to answer this beacon. */
bool xy_take_beacon(xy_handshake *rx, const xy_beacon *beacon, xy_verdict_of_tx *verdict);

#endif
