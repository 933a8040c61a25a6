// SPLAT copies a general register to the four lanes of y, whose low half is x.
#define SPLAT(r, x, y) VMOVQ r, x; VPBROADCASTQ x, y
