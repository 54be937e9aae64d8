"""Position files of surveyors and navigators: P1/90, SEG-P1 and KML."""
