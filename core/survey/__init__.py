"""Stations, source-receiver pairs and survey templates."""
