#include "precode/codebook.h"

#include <math.h>

size_t xy_codebook_size(const xy_codebook *codebook)
{
    return (size_t)1 << (codebook->kind == XY_CODEBOOK_X ? codebook->bits / 2 : codebook->bits);
}

double xy_codebook_step(const xy_codebook *codebook)
{
    const double axis_power = codebook->kind == XY_CODEBOOK_X ? 0.5 : 1 - codebook->share;
    return sqrt(axis_power / xy_centred_power(xy_codebook_size(codebook)));
}

xy_point xy_codebook_point(const xy_codebook *codebook, size_t label)
{
    const size_t size = xy_codebook_size(codebook);
    const double step = xy_codebook_step(codebook);
    if (codebook->kind == XY_CODEBOOK_Y) {
        const size_t index = xy_gray_index(label);
        return (xy_point){step * xy_centred(index, size),
                          (index % 2 ? 1 : -1) * sqrt(codebook->share)};
    }
    const double first = step * xy_centred(xy_gray_index(label / size), size);
    const double second = step * xy_centred(xy_gray_index(label % size), size);
    const double cosine = cos(codebook->angle), sine = sin(codebook->angle);
    return (xy_point){cosine * first + sine * second, cosine * second - sine * first};
}
