"""The headers of exported SEG-Y and SU."""
