#include "run/remote/handshake.h"

#include <ctype.h>
#include <sodium.h>
#include <stdlib.h>

#include "files/formats/file.h"
#include "lib/base/text.h"

enum { LEAST_SECRET_BYTES = 24, MOST_SECRET_BYTES = 4096 };
/* It keeps a hash that was made for one use from passing for another. */
typedef enum purpose { FOR_BEACON = 'b', FOR_COMMAND = 'c', FOR_RUN = 'r' } purpose;

#define HOW_TO_MAKE                                                                                \
    "Make one with `head -c 32 /dev/urandom | base64 > xylink.key`, and copy it to both hosts."

/* An editor may add a byte order mark or a line's end, and the ends must still agree. */
static bool read_secret(const xy_config *config, uint8_t *secret, xy_error *error)
{
    size_t size;
    char *file = xy_file_read(config->link.key_file, MOST_SECRET_BYTES, &size, error);
    if (!file)
        return xy_settings_blame(&config->settings, "link.key_file", error);
    const char *start = xy_skip_byte_order_mark(file), *end = file + size;
    while (start < end && isspace((unsigned char)*start))
        start++;
    while (start < end && isspace((unsigned char)end[-1]))
        end--;
    const size_t length = (size_t)(end - start);
    crypto_generichash(secret, XY_KEY_BYTES, (const uint8_t *)start, length, NULL, 0);
    sodium_memzero(file, size);
    free(file);
    return length >= LEAST_SECRET_BYTES ||
           xy_settings_refuse(&config->settings, "link.key_file", error,
                              "a secret of under %d characters could be guessed. " HOW_TO_MAKE,
                              LEAST_SECRET_BYTES);
}

xy_handshake *xy_handshake_create(const xy_config *config, xy_error *error)
{
    if (!*config->link.key_file) {
        xy_settings_refuse(&config->settings, "link.key_file", error,
                           "only its owner may command a transmitter, so this must name a "
                           "secret. " HOW_TO_MAKE);
        return NULL;
    }
    xy_handshake *made = sodium_init() < 0 ? NULL : sodium_malloc(sizeof *made);
    if (!made) {
        xy_error_set(error, XY_FAILED, "libsodium cannot start, or has no memory.");
        return NULL;
    }
    memset(made, 0, sizeof *made);
    xy_renew_challenge(made);
    randombytes_buf(made->command.nonce, XY_NONCE_BYTES);
    if (read_secret(config, made->secret, error))
        return made;
    xy_handshake_destroy(made);
    return NULL;
}

void xy_handshake_destroy(xy_handshake *handshake)
{
    sodium_free(handshake);
}

static void hash(const xy_handshake *own, purpose use, const uint8_t *challenge, const void *bytes,
                 size_t count, uint8_t *out)
{
    const size_t length = use == FOR_RUN ? XY_KEY_BYTES : XY_SIGNATURE_BYTES;
    crypto_generichash_state state;
    crypto_generichash_init(&state, own->secret, XY_KEY_BYTES, length);
    crypto_generichash_update(&state, &(uint8_t){(uint8_t)use}, 1);
    crypto_generichash_update(&state, challenge, XY_NONCE_BYTES);
    crypto_generichash_update(&state, bytes, count);
    crypto_generichash_final(&state, out, length);
}

static void sign_beacon(const xy_handshake *own, const xy_beacon *beacon, uint8_t *signature)
{
    hash(own, FOR_BEACON, beacon->challenge, beacon, offsetof(xy_beacon, signature), signature);
}

static void sign_command(const xy_handshake *own, const xy_signed_command *command,
                         uint8_t *signature)
{
    hash(own, FOR_COMMAND, own->beacon.challenge, command, offsetof(xy_signed_command, signature),
         signature);
}

static void derive_run_key(xy_handshake *own)
{
    hash(own, FOR_RUN, own->beacon.challenge, own->command.nonce, XY_NONCE_BYTES, own->run_key);
}

void xy_renew_challenge(xy_handshake *tx)
{
    randombytes_buf(tx->beacon.challenge, XY_NONCE_BYTES);
}

const xy_beacon *xy_sign_beacon(xy_handshake *tx, uint8_t turn)
{
    tx->beacon.turn = turn;
    sign_beacon(tx, &tx->beacon, tx->beacon.signature);
    return &tx->beacon;
}

bool xy_take_command(xy_handshake *tx, const xy_signed_command *command)
{
    uint8_t signature[XY_SIGNATURE_BYTES];
    sign_command(tx, command, signature);
    if (crypto_verify_16(signature, command->signature) != 0)
        return false;
    tx->command = *command;
    tx->command.text[XY_COMMAND_SIZE - 1] = '\0';
    derive_run_key(tx);
    xy_renew_challenge(tx);
    return true;
}

void xy_give_verdict(xy_handshake *tx, xy_verdict_of_tx verdict, const char *refusal)
{
    memcpy(tx->beacon.nonce, tx->command.nonce, XY_NONCE_BYTES);
    tx->beacon.verdict = (uint8_t)verdict;
    memset(tx->beacon.refusal, 0, XY_REFUSAL_SIZE);
    xy_format(tx->beacon.refusal, XY_REFUSAL_SIZE, "%s", refusal ? refusal : "");
}

bool xy_take_beacon(xy_handshake *rx, const xy_beacon *beacon, xy_verdict_of_tx *verdict)
{
    uint8_t signature[XY_SIGNATURE_BYTES];
    sign_beacon(rx, beacon, signature);
    if (crypto_verify_16(signature, beacon->signature) != 0)
        return false;
    const bool is_ours = !memcmp(beacon->nonce, rx->command.nonce, XY_NONCE_BYTES),
               is_new = memcmp(beacon->challenge, rx->beacon.challenge, XY_NONCE_BYTES) != 0;
    *verdict = is_ours ? (xy_verdict_of_tx)beacon->verdict : XY_NO_VERDICT;
    memcpy(rx->beacon.refusal, beacon->refusal, XY_REFUSAL_SIZE - 1);
    if (*verdict != XY_NO_VERDICT)
        return true;
    if (is_new)
        randombytes_buf(rx->command.nonce, XY_NONCE_BYTES);
    memcpy(rx->beacon.challenge, beacon->challenge, XY_NONCE_BYTES);
    rx->command.turn = beacon->turn;
    sign_command(rx, &rx->command, rx->command.signature);
    derive_run_key(rx);
    return true;
}
