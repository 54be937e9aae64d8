"""One package for each workspace of the window, in the order of the job."""
