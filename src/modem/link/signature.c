#include "modem/link/signature.h"

#include <sodium.h>

#include "lib/base/bytes.h"
#include "modem/link/air.h"

_Static_assert(XY_SIGNATURE_BYTES == crypto_verify_16_BYTES, "it is compared in constant time");

static size_t signed_bytes(const xy_link_params *params)
{
    return params->layout.air.control_bytes[XY_REVERSE] - XY_SIGNATURE_BYTES;
}

static void make_signature(const xy_link_params *params, uint32_t slot, const uint8_t *control,
                           uint8_t *signature)
{
    uint8_t number[4];
    crypto_generichash_state state;
    xy_put(&(xy_writer){.bytes = number, .size = sizeof number}, slot, sizeof number);
    crypto_generichash_init(&state, params->run_key, XY_KEY_BYTES, XY_SIGNATURE_BYTES);
    crypto_generichash_update(&state, number, sizeof number);
    crypto_generichash_update(&state, control, signed_bytes(params));
    crypto_generichash_final(&state, signature, XY_SIGNATURE_BYTES);
}

void xy_sign_reply(const xy_link_params *params, uint32_t slot, uint8_t *control)
{
    if (params->run_key)
        make_signature(params, slot, control, control + signed_bytes(params));
}

bool xy_is_reply_genuine(const xy_link_params *params, uint32_t slot, const uint8_t *control)
{
    uint8_t expected[XY_SIGNATURE_BYTES];
    if (!params->run_key)
        return true;
    make_signature(params, slot, control, expected);
    return crypto_verify_16(expected, control + signed_bytes(params)) == 0;
}
