"""Reserve-market designs."""
