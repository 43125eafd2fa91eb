"""The library's linear maps on users' arrays, with one adapter for each array library."""
