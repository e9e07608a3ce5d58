"""Fast paths for large tables whose rows are all alike."""
