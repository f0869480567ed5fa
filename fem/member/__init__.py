"""A drawn member as a stress field, with its bars embedded in it."""
