"""One executor for independent work, caching, and atomic writes."""
