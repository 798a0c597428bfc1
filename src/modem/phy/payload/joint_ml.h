/* Joint maximum-likelihood decisions on two streams: the nearest of all the words that the
 * scheme can send, in floating point. Unlike the pair decoders, it does not need the precoder to be
 * right. */
#ifndef XY_MODEM_PHY_PAYLOAD_JOINT_ML_H
#define XY_MODEM_PHY_PAYLOAD_JOINT_ML_H

#include "modem/phy/subcarriers.h"

enum { XY_MOST_JOINT_BITS = 12 };

typedef struct xy_joint_ml xy_joint_ml;

xy_joint_ml *xy_joint_ml_create(size_t chains, size_t lanes, xy_error *error);
void xy_joint_ml_destroy(xy_joint_ml *joint);

/* Take the words from the codec's plan, and then any number of channels. */
void xy_joint_ml_list_words(xy_joint_ml *joint, const xy_codec *codec);
void xy_joint_ml_tune(xy_joint_ml *joint, const float *effective);

void xy_joint_ml_decide(const xy_joint_ml *joint, const float *received, uint16_t *labels,
                        size_t uses);

#endif
