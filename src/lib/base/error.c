#include "lib/base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "lib/base/text.h"

void xy_error_set(xy_error *error, xy_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void xy_error_prefix(xy_error *error, const char *format, ...)
{
    const xy_error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    xy_append(error->message, sizeof error->message, "%s", cause.message);
}
