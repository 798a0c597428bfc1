/* A plug-in: a shared object with XY_PLUGIN in it. It is never unloaded. */
#include <dlfcn.h>

#include "files/formats/file.h"
#include "run/own_schemes/own_schemes.h"
#include "xylink/scheme.h"

static const xy_scheme_descriptor *descriptor_in(const char *path, xy_error *error)
{
    /* Without a slash, the loader would search the system's folders. */
    void *library = dlopen(*path == '/' ? path : xy_path_in(".", path).text, RTLD_NOW | RTLD_LOCAL);
    const unsigned *version = library ? dlsym(library, "xy_plugin_version") : NULL;
    const xy_scheme_descriptor *descriptor = version ? dlsym(library, "xy_plugin_scheme") : NULL;
    if (!library)
        xy_error_set(error, XY_BAD_INPUT,
                     "it does not load (%s). Check the path, and build it with cc -shared -fPIC.",
                     dlerror());
    else if (!descriptor)
        xy_error_set(error, XY_BAD_INPUT,
                     "it is no xylink plug-in. Define its scheme with XY_PLUGIN, from "
                     "<xylink/scheme.h>.");
    else if (*version != XY_PLUGIN_VERSION)
        xy_error_set(error, XY_BAD_INPUT,
                     "it is a plug-in of version %u, and this xylink takes version %d. Build it "
                     "again, with this xylink's headers.",
                     *version, XY_PLUGIN_VERSION);
    else
        return descriptor;
    return NULL;
}

const xy_own_scheme *xy_load_plugin(const char *path, xy_error *error)
{
    const xy_scheme_descriptor *descriptor = descriptor_in(path, error);
    if (!descriptor || !xy_scheme_register(descriptor, error)) {
        xy_error_prefix(error, "%s: ", path);
        return NULL;
    }
    const bool has_theory =
        descriptor->size > offsetof(xy_scheme_descriptor, theory) && descriptor->theory;
    return xy_own_scheme_keep(descriptor->name, &(xy_own_scheme){.has_theory = has_theory}, error);
}
