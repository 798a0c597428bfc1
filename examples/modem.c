/* From H to decoded bits, on 16 subcarriers. Build it with
 *     cc modem.c $(pkg-config --cflags --libs xylink) */
#include <stdio.h>
#include <xylink/precode.h>

enum { LANES = 16, N = 2, MATRIX = N * N * 2 * LANES, VECTOR = N * 2 * LANES };

int main(void)
{
    static float h[MATRIX], precoder[MATRIX], effective[MATRIX], s[VECTOR], x[VECTOR], y[VECTOR];
    uint16_t sent[N * LANES], decoded[N * LANES];
    for (int i = 0; i < MATRIX; i++) /* your channel: [row][column][real, imaginary][lane] */
        h[i] = (float)(i * i % 23 - 11) / 8;
    xy_error error;
    xy_svd *svd = xy_svd_create(N, N, LANES, XY_SVD_JACOBI, &error);
    xy_codec *codec = xy_codec_create("y-precoder", &(xy_shape){N, N, N, 8}, LANES, &error);
    if (!svd || !codec || !xy_svd_execute(svd, h))
        return puts(svd && codec ? "H is not finite" : error.message), 1;

    xy_codec_choose(codec, svd, 0.01F); /* TX, at an SNR of 20 dB */
    xy_codec_precoder(codec, svd, precoder);
    for (int i = 0; i < N * LANES; i++)
        sent[i] = (uint16_t)(i * 7 % (1 << xy_codec_label_bits(codec)[i]));
    xy_codec_encode(codec, sent, s, 1);
    xy_codec_multiply(codec, precoder, N, N, s, x, 1);
    xy_codec_multiply(codec, h, N, N, x, y, 1); /* the air */

    xy_codec_effective(codec, h, precoder, effective); /* RX: or from precoded pilots */
    xy_codec_tune(codec, effective, 0.01F);            /* another codec would need the plan too */
    xy_codec_decode(codec, y, decoded, 1);
    int wrong = 0;
    for (int i = 0; i < N * LANES; i++)
        wrong += __builtin_popcount(sent[i] ^ decoded[i]);
    printf("%d of %d bits wrong\n", wrong, 8 * LANES);
    xy_codec_destroy(codec);
    xy_svd_destroy(svd);
    return wrong != 0;
}
