"""Records: gathers and their conditioning, sensor azimuths and statics."""
