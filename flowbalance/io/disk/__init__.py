"""Bytes on disk: packing, unpacking and atomic replacement."""
