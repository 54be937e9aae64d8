"""One module for each command of ``shearfold``."""
