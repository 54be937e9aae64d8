"""Sizes beyond which Shearfold refuses before it allocates. docs/limits.md lists them."""

MAX_BINS = 50_000_000
MAX_TRACES = 2_000_000_000
MAX_STATIONS = 20_000_000
MAX_SAMPLES = 1_000_000
MAX_IMAGE_BYTES = 8 * 2**30  # For work that needs a whole image in memory
IMAGE_BYTES_IN_MEMORY = 2**30  # A larger stack is kept in a file
MAX_VOLUME_BYTES = 2 * 2**40
MAX_TABLE_BYTES = 512 * 2**20
MAX_LAYERS = 2_000
