/* What both ends derive from the config, and how they notice that their configs differ. */
#ifndef XY_LINK_TERMS_H
#define XY_LINK_TERMS_H

#include "config/config.h"
#include "phy/header.h"

typedef struct xy_terms {
    const xy_config *config;
    xy_layout layout;
    size_t lead;       /* samples */
    uint32_t max_age;  /* slots for which a sounding is used */
    uint32_t silence;  /* slots after which TX takes RX for gone */
    uint32_t patience; /* slots to wait for the answer to a stop */
    uint64_t blocks;   /* to send in this run; 0 has no end */
    double slot_s;
} xy_terms;

/* `config` must outlive the terms. */
bool xy_terms_make(const xy_config *config, xy_terms *terms, xy_error *error);

static inline size_t xy_scheme_of_slot(const xy_terms *terms, uint32_t slot)
{
    return slot % terms->config->link.schemes.count;
}

static inline bool xy_by_reciprocity(const xy_terms *terms)
{
    return terms->config->link.csi == XY_CSI_RECIPROCITY;
}

/* Slots from a sounding to the block that uses it, when no report is lost. */
static inline uint32_t xy_usual_age(const xy_terms *terms)
{
    const uint32_t lead_slots = (uint32_t)xy_divide_up(terms->lead, terms->layout.slot);
    return (xy_by_reciprocity(terms) ? 1 : 2) * lead_slots + 1;
}

uint64_t xy_block_seed(const xy_terms *terms, uint32_t connection, uint32_t slot);

/* Add the keys that shape the link, as lines of key=value. */
void xy_terms_describe(const xy_terms *terms, char *text, size_t size);

/* Refuse another such description if it differs in what must agree. `whose` names its source. */
bool xy_terms_match(const xy_terms *terms, const char *text, const char *whose, xy_error *error);

/* Refuse a header whose burst could not be read under these terms. */
bool xy_terms_match_header(const xy_terms *terms, const xy_header *header, xy_error *error);

#endif
