"""Design: laying out a survey, its grid and its synthetic earth."""
