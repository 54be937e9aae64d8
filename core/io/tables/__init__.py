"""Tables of stations, statics and velocities, and well logs."""
