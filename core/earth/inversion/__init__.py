"""From picks and ties at many locations to the layers that reproduce them."""
