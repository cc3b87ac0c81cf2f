"""Each method: a system in, a plain record out."""
