#include "files/formats/json.h"

#include <stdlib.h>

#include "files/formats/file.h"
#include "lib/base/text.h"

json_t *xy_json_parse(const char *text, size_t size, const char *origin, xy_error *error)
{
    const size_t mark = (size_t)(xy_skip_byte_order_mark(text) - text);
    json_error_t fault;
    json_t *root = json_loadb(text + mark, size - mark, JSON_REJECT_DUPLICATES, &fault);
    if (!root)
        xy_error_set(error, XY_BAD_INPUT, "%s:%d: %s. Mend the JSON.", origin, fault.line,
                     fault.text);
    return root;
}

json_t *xy_json_read(const char *path, size_t most_bytes, xy_error *error)
{
    size_t size;
    char *text = xy_file_read(path, most_bytes, &size, error);
    json_t *root = text ? xy_json_parse(text, size, path, error) : NULL;
    free(text);
    return root;
}
