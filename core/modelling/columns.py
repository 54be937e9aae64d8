"""Where each value lies in the tables that the kernels take."""

# Layers.
TOP, VP, VS = 0, 1, 2

# Pairs: the source's position, the receiver's, and the gains of P-P and P-S.
SOURCE, RECEIVER, GAIN = 0, 3, 6

# Strips, which are straight pieces of reflector without end across the survey: the centre, the
# vector from end to end, a weight, and the rock above and below.
ALONG, DEPTH, RUN, DROP, WEIGHT, UPPER, LOWER = 0, 1, 2, 3, 4, 5, 8
STRIP_COLUMNS = 11
