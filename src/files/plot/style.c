#include "files/plot/style.h"

#include "lib/base/maths.h"
#include "lib/base/text.h"

static const char *const colours[] = {"#000000", "#2b9fd9", "#1b3fa0", "#dd8a00",
                                      "#c8241e", "#009e73", "#a23bb8", "#7a4b14",
                                      "#8c8c8c", "#86a000", "#f0649a", "#00575e"};
static const int marks[] = {5, 9, 7, 13, 11, 3, 15};
static const char *const dashes[] = {"solid", "(10,4)", "solid", "(5,3)", "(10,3,2,3)"};

static const struct {
    const char *name, *title;
    size_t style;
} schemes[] = {
    {"svd", "SVD", 0},
    {"x-code", "X-Code", 1},
    {"x-precoder", "X-Precoder", 2},
    {"y-code", "Y-Code", 3},
    {"y-precoder", "Y-Precoder", 4},
    {"svd-loaded", "Loaded SVD", 5},
    {"svd-bicm", "SVD-BICM", 11},
    {"y-exact", "Exact Y", 6},
    {"adaptive", "Adaptive", 6},
    {"e-dmin", "E-dmin", 7},
    {"max-dmin", "Max-dmin", 7},
    {"max-dmin-real", "Real max-dmin", 10},
    {"ci", "CI", 8},
    {"ee", "EE", 9},
    {"arith-mber", "ARITH-MBER", 10},
    {"thp", "THP", 11},
    {"zf", "ZF", 8},
    {"mmse", "MMSE", 9},
    {"ml", "ML", 11},
    {"alamouti", "Alamouti", 10},
    {"gmd", "GMD", 7},
};

xy_look xy_look_of(size_t style)
{
    return (xy_look){colours[style % XY_COUNT(colours)],
                     marks[(style + style / XY_COUNT(colours)) % XY_COUNT(marks)],
                     dashes[style % XY_COUNT(dashes)]};
}

/* Past the last row if it is none of ours. */
static size_t row_of(const char *label)
{
    size_t row = 0;
    while (row < XY_COUNT(schemes) && (strlen(schemes[row].name) != strcspn(label, "@:,") ||
                                       !xy_starts_with(label, schemes[row].name)))
        row++;
    return row;
}

size_t xy_style_of_scheme(const char *name, const size_t *taken, size_t count)
{
    enum { FOR_USERS = 6 };
    size_t style = row_of(name) < XY_COUNT(schemes) ? schemes[row_of(name)].style : FOR_USERS;
    /* While there are marks or colours to spare, none is used twice. */
    const size_t styles = XY_COUNT(colours) * (count / XY_COUNT(colours) + 1);
    for (size_t i = 0; i < count;) {
        const bool alike =
            taken[i] == style ||
            (count < XY_COUNT(marks) && xy_look_of(taken[i]).mark == xy_look_of(style).mark);
        style = (style + alike) % styles;
        i = alike ? 0 : i + 1;
    }
    return style;
}

xy_title xy_title_of_scheme(const char *label)
{
    const size_t row = row_of(label);
    const bool ours = row < XY_COUNT(schemes);
    xy_title title;
    xy_format(title.text, sizeof title.text, "%s%s", ours ? schemes[row].title : "",
              label + (ours ? strlen(schemes[row].name) : 0));
    return title;
}
