/* Errors travel as values, with a message for a person. The library never prints or exits. */
#ifndef XYLINK_ERROR_H
#define XYLINK_ERROR_H

/* The values are also the programs' exit statuses. */
typedef enum xy_status {
    XY_OK = 0,
    XY_FAILED = 1,    /* something went wrong at run time */
    XY_BAD_INPUT = 2, /* the caller asked for something impossible */
} xy_status;

typedef struct xy_error {
    xy_status status;
    char message[1024];
} xy_error;

#endif
