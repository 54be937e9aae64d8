"""Reads a horizon: from a table, a GeoTIFF or a ZMAP+ grid."""
