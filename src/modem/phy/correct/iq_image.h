/* A chain's IQ image, and the ways to take it out: from the tones before they are sent, and from
 * the samples as they are received. */
#ifndef XY_MODEM_PHY_CORRECT_IQ_IMAGE_H
#define XY_MODEM_PHY_CORRECT_IQ_IMAGE_H

#include "modem/phy/layout.h"

/* The chain turns x into x + flat * conj(x) + skew * conj(dx / dn). The first is from the errors of
 * gain and angle, and the second from a delay between I and Q. */
typedef struct xy_image {
    xy_cf flat, skew;
} xy_image;

/* Of one end's chains, in one direction. A chain beyond its last has none. */
typedef struct xy_images {
    xy_image chains[XY_MAX_ANTENNAS];
} xy_images;

/* No working mixer has one of over -12 dBc. */
#define XY_LARGEST_IMAGE 0.0625

bool xy_has_images(const xy_images *images);

/* In radians for each sample. */
static inline float xy_frequency_of_lane(const xy_grid *grid, size_t lane)
{
    return (float)(2 * XY_PI) * (float)xy_tone_of_lane(grid, lane) / (float)grid->fft;
}

/* What the tone gets of its mirror tone's conjugate. */
static inline xy_cf xy_image_on_lane(xy_image image, const xy_grid *grid, size_t lane)
{
    return image.flat + xy_mul(image.skew, xy_complex(0, xy_frequency_of_lane(grid, lane)));
}

/* Against the signal's, as the mean over the tones. */
double xy_image_power(xy_image image);

enum { XY_MIRROR_FLOATS = 4 * XY_MAX_ANTENNAS * XY_MAX_LANES };

/* The factors for the kernel mirror_tones: what the chains do to their tones, and what undoes that.
 */
void xy_factors_to_add_images(const xy_images *images, const xy_grid *grid, size_t chains,
                              float *factors);
void xy_factors_to_undo_images(const xy_images *images, const xy_grid *grid, size_t chains,
                               float *factors);

/* Starts zeroed, with no images. */
typedef struct xy_image_canceller {
    xy_images images;
    int64_t done_until;
    xy_cf raw[XY_MAX_ANTENNAS][XY_SLOPE_REACH]; /* the samples before that, as they came */
} xy_image_canceller;

/* Correct in place those samples of the span that no earlier call has, so spans must come in order
 * of time. The DC stays as it is. The span's last few samples, which no window holds, wait for the
 * next call. */
void xy_cancel_images(xy_image_canceller *canceller, const xy_grid *grid, const xy_view *samples,
                      size_t chains, const xy_cf *dc, int64_t first, int64_t end);

#endif
