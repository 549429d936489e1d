"""From floating point to exact certificates. Nothing here is trusted: all of it goes through the checker."""
