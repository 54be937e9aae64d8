"""Plan in, result out. The packages here do not import each other."""
