#include "formats/csv.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

void xy_csv_put_text(FILE *out, const char *text)
{
    const bool formula = *text && strchr("=+-@\t\r", *text),
               quoted = strpbrk(text, ",\"\r\n") != NULL;
    fprintf(out, "%s%s", quoted ? "\"" : "", formula ? "'" : "");
    for (; *text; text++)
        fprintf(out, "%s%c", *text == '"' ? "\"" : "", *text);
    fputs(quoted ? "\"" : "", out);
}

void xy_csv_put_number(FILE *out, const char *format, double value)
{
    fputc(',', out);
    if (isfinite(value))
        fprintf(out, format, value);
}
