"""Which runs make up each study."""
