"""Everything that Matplotlib draws. Import these modules late: it is slow to load."""
