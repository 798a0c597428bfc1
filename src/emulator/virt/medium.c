#include "emulator/virt/medium.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lib/base/arena.h"
#include "lib/base/clock.h"

#define MAGIC "xylink medium 1"
#define LIVENESS_CHECK_S 0.02
/* How far a node may run ahead of its peer: well within the time that old packets are kept. */
#define MOST_AHEAD_S 5e-3

/* A node locks its own byte of the file while it lives; a third byte serialises attaching. */
enum { ATTACH_BYTE = 2 };

typedef struct shared_node {
    _Alignas(64) _Atomic double horizon_s;
    _Atomic double awaited_s; /* when the peer has sealed this, wake this node */
    atomic_uint changes;
    _Atomic uint64_t packets, attaches;
    /* What the node sends before this is final: it is past, or a queued packet lies beyond it. */
    _Atomic double sealed_s;
} shared_node;

typedef struct shared {
    char magic[sizeof MAGIC];
    uint64_t scene_key;
    double origin_s;
    shared_node nodes[2];
    xy_packet packets[2][XY_PACKETS];
} shared;

struct xy_medium {
    int file;
    shared *map;
    shared_node *own, *peer;
    size_t node;
    bool wall;
    _Atomic double settled_s, queued_until_s;
    /* While the peer is dead, simulated time keeps to the wall clock from this origin. */
    bool bereft;
    double pace_origin_s;
};

static bool lock_byte(int file, int command, short type, size_t byte)
{
    struct flock lock = {.l_type = type, .l_start = (off_t)byte, .l_len = 1};
    return fcntl(file, command, &lock) == 0 && (command != F_OFD_GETLK || lock.l_type == F_UNLCK);
}

static bool peer_lives(const xy_medium *medium)
{
    return !lock_byte(medium->file, F_OFD_GETLK, F_WRLCK, 1 - medium->node);
}

static bool is_empty_or_medium(int file)
{
    char magic[sizeof MAGIC] = "";
    struct stat status;
    return fstat(file, &status) == 0 && S_ISREG(status.st_mode) &&
           (status.st_size == 0 ||
            (pread(file, magic, sizeof magic, 0) > 0 && !memcmp(magic, MAGIC, sizeof magic)));
}

static bool map_file(xy_medium *medium, const char *path, uint64_t scene_key, xy_error *error)
{
    const int file = medium->file;
    if (file < 0 || !lock_byte(file, F_OFD_SETLKW, F_WRLCK, ATTACH_BYTE))
        return xy_refuse(error, "medium=%s: %s. Name a file on tmpfs.", path, strerror(errno));
    if (!is_empty_or_medium(file))
        return xy_refuse(error, "medium=%s holds something else. Name a new file.", path);
    if (!lock_byte(file, F_OFD_SETLK, F_WRLCK, medium->node))
        return xy_refuse(error,
                         "medium=%s has this node already. Give one end node=tx and the "
                         "other node=rx.",
                         path);
    const bool first = !peer_lives(medium);
    void *map = MAP_FAILED;
    if (!first || (ftruncate(file, 0) == 0 && pwrite(file, MAGIC, sizeof MAGIC, 0) > 0 &&
                   ftruncate(file, sizeof(shared)) == 0))
        map = mmap(NULL, sizeof(shared), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (map == MAP_FAILED)
        return xy_fail(error, "medium=%s: %s.", path, strerror(errno));
    medium->map = map;
    if (first) {
        medium->map->scene_key = scene_key;
        medium->map->origin_s = xy_wall_s();
    }
    return medium->map->scene_key == scene_key ||
           xy_refuse(error, "the other node of medium=%s has another scene. Give both the same.",
                     path);
}

xy_medium *xy_medium_attach(const char *path, size_t node, bool wall, uint64_t scene_key,
                            xy_error *error)
{
    xy_medium *medium = xy_new(sizeof *medium, error);
    if (!medium)
        return NULL;
    medium->node = node;
    medium->wall = wall || !*path;
    medium->file = *path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600)
                         : memfd_create("xylink-medium", MFD_CLOEXEC);
    if (!map_file(medium, path, scene_key, error)) {
        xy_medium_detach(medium);
        return NULL;
    }
    medium->own = &medium->map->nodes[node];
    medium->peer = &medium->map->nodes[1 - node];
    if (medium->own->attaches > 0)
        medium->own->horizon_s = fmax(medium->own->horizon_s, medium->peer->horizon_s);
    /* What a dead node had queued must not stand in front of the new one's packets. */
    for (uint64_t i = 0; i < medium->own->packets && i < XY_PACKETS; i++) {
        medium->map->packets[node][i].count = 0;
        medium->map->packets[node][i].start = INT32_MIN;
    }
    medium->own->attaches++;
    lock_byte(medium->file, F_OFD_SETLK, F_UNLCK, ATTACH_BYTE);
    return medium;
}

void xy_medium_detach(xy_medium *medium)
{
    if (!medium)
        return;
    if (medium->map)
        munmap(medium->map, sizeof(shared));
    if (medium->file >= 0)
        close(medium->file);
    free(medium);
}

uint64_t xy_medium_restarts(const xy_medium *medium)
{
    return medium->own->attaches - 1;
}

bool xy_medium_in_wall_time(const xy_medium *medium)
{
    return medium->wall;
}

double xy_medium_now(const xy_medium *medium)
{
    return medium->wall ? xy_wall_s() - medium->map->origin_s : medium->own->horizon_s;
}

double xy_medium_settled(const xy_medium *medium)
{
    return medium->wall ? xy_medium_now(medium) : medium->settled_s;
}

static bool sleep_until(double due_s, double deadline_s)
{
    while (xy_wall_s() < fmin(due_s, deadline_s))
        xy_sleep(fmin(due_s, deadline_s) - xy_wall_s());
    return due_s <= xy_wall_s();
}

double xy_medium_promise(xy_medium *medium, double time_s)
{
    if (medium->wall)
        return fmin(time_s, xy_medium_now(medium));
    medium->own->horizon_s = fmax(medium->own->horizon_s, time_s);
    const double before_s = medium->own->sealed_s;
    const double sealed_s = xy_clamp(medium->queued_until_s, time_s, time_s + MOST_AHEAD_S);
    if (sealed_s > before_s) {
        medium->own->sealed_s = sealed_s;
        medium->own->changes++;
        const double awaited_s = medium->peer->awaited_s;
        if (before_s < awaited_s && awaited_s <= sealed_s)
            syscall(SYS_futex, &medium->own->changes, FUTEX_WAKE, 1, NULL, NULL, 0);
    }
    return fmin(time_s, medium->peer->sealed_s);
}

static bool await_peer(xy_medium *medium, double time_s, double deadline_s)
{
    /* Waking is dear, so sleep on for as long as the peer can do without us. */
    medium->own->awaited_s = medium->own->sealed_s;
    for (;;) {
        const unsigned changes = medium->peer->changes;
        if (medium->peer->sealed_s >= time_s)
            return true;
        if (medium->peer->attaches > 0 && !peer_lives(medium)) {
            if (!medium->bereft)
                medium->pace_origin_s = xy_wall_s() - medium->settled_s;
            medium->bereft = true;
            return sleep_until(medium->pace_origin_s + time_s, deadline_s);
        }
        medium->bereft = false;
        const double left_s = deadline_s - xy_wall_s();
        if (left_s <= 0)
            return false;
        const struct timespec patience = xy_timespec_of(fmin(left_s, LIVENESS_CHECK_S));
        syscall(SYS_futex, &medium->peer->changes, FUTEX_WAIT, changes, &patience, NULL, 0);
    }
}

bool xy_medium_advance(xy_medium *medium, double time_s, double timeout_s)
{
    const double deadline_s = xy_wall_s() + timeout_s;
    if (medium->wall)
        return sleep_until(medium->map->origin_s + time_s, deadline_s);
    xy_medium_promise(medium, time_s);
    if (!await_peer(medium, time_s, deadline_s))
        return false;
    medium->settled_s = fmax(medium->settled_s, time_s);
    return true;
}

uint64_t xy_medium_packets(const xy_medium *medium, size_t node)
{
    return medium->map->nodes[node].packets;
}

xy_packet *xy_medium_packet(const xy_medium *medium, size_t node, uint64_t number)
{
    return &medium->map->packets[node][number % XY_PACKETS];
}

void xy_medium_publish(xy_medium *medium, double end_s)
{
    medium->own->packets++;
    medium->queued_until_s = end_s;
}
