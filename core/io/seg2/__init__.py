"""SEG-2, which engineering seismographs write."""
