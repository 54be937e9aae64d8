"""Places and counts all the pairs of a survey, a run at a time."""
