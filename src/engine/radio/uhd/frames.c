/* The size of the packets between the host and the radio, and how many of them are buffered. A
 * sample comes only once its packet is full, and that time is taken from the lead. */
#include <stdlib.h>
#include <string.h>

#include "engine/radio/uhd/device.h"

enum { HEADER_BYTES = 16, USUAL_BYTES = 8176, LEAST_USB_BYTES = 200, LEAST_ETHERNET_BYTES = 568 };
enum { USB_PACKET_BYTES = 512, USUAL_USB_FRAMES = 16, MOST_USB_FRAMES = 1024 };
#define SHARE_OF_LEAD 0.1

static size_t sample_bytes(const xy_usrp *radio)
{
    return strtoul(radio->own->wire_format.at[0] + strlen("sc"), NULL, 10) / 4;
}

/* 0 where UHD's own size will do. */
static size_t short_frame_bytes(const xy_usrp *radio)
{
    const xy_link_config *link = &radio->config.link;
    const double wanted = HEADER_BYTES + SHARE_OF_LEAD * 1e-3 * link->lead_ms * link->rate *
                                             (double)sample_bytes(radio);
    if (wanted >= 8000 || radio->own->frame_bytes || strstr(radio->own->args, "recv_frame_size"))
        return 0;
    /* Whole lines of sc12 fill multiples of 24 bytes. UHD warns of a size that ends on a USB
     * packet, and an X3x0 does not open with too small a one. UHD itself keeps it within the MTU.
     */
    const double least = strstr(radio->own->args, "b200") ? LEAST_USB_BYTES : LEAST_ETHERNET_BYTES;
    const size_t bytes = HEADER_BYTES + ((size_t)fmax(wanted, least) - HEADER_BYTES) / 24 * 24;
    return bytes % USB_PACKET_BYTES ? bytes : bytes - 24;
}

static size_t usb_frames(const xy_usrp *radio)
{
    return radio->receive_frames ? radio->receive_frames : USUAL_USB_FRAMES;
}

size_t xy_usrp_choose_frames(xy_usrp *radio)
{
    const xy_end_config *own = radio->own;
    const size_t bytes = short_frame_bytes(radio);
    radio->receive_frames = own->receive_frames;
    if (bytes && xy_may_be_on_usb(own) && !strstr(own->args, "num_recv_frames"))
        radio->receive_frames = xy_max(
            xy_min(usb_frames(radio) * USUAL_BYTES / bytes, MOST_USB_FRAMES), own->receive_frames);
    return bytes;
}
/* A B2xx holds received samples only in the frames of its USB transfers, which its channels share.
 */
static void check_usb_buffer(xy_usrp *radio, double packet_s)
{
    const double least_s = 0.005, good_s = 0.02, frame_s = packet_s / (double)radio->chains;
    const double held_s = (double)usb_frames(radio) * frame_s;
    if (held_s < least_s && !strstr(radio->own->args, "num_recv_frames"))
        xy_usrp_warn(radio,
                     "its %zu receive frames hold only %.2g ms of samples, so the shortest stall "
                     "overflows. Set %s.receive_frames = %.0f%s.",
                     usb_frames(radio), 1e3 * held_s, xy_end_name(radio->end),
                     ceil(good_s / frame_s),
                     good_s / frame_s > MOST_USB_FRAMES
                         ? ", and raise the kernel's usbcore.usbfs_memory_mb to hold them"
                         : "");
}

void xy_usrp_check_frames(xy_usrp *radio, size_t packet_samples)
{
    const double packet_s = (double)packet_samples / radio->rate;
    if (packet_s > 3 * SHARE_OF_LEAD * 1e-3 * radio->config.link.lead_ms)
        xy_usrp_warn(radio,
                     "a packet takes %.2g ms to fill, and that is lost from link.lead_ms. Lower "
                     "%s.frame_bytes, or raise the lead.",
                     1e3 * packet_s, xy_end_name(radio->end));
    if (radio->is_b2xx)
        check_usb_buffer(radio, packet_s);
}

xy_port_packets xy_usrp_packets(const xy_usrp *radio, size_t packet_samples)
{
    return (xy_port_packets){packet_samples, sample_bytes(radio), HEADER_BYTES,
                             radio->is_b2xx ? USB_PACKET_BYTES : 0};
}
