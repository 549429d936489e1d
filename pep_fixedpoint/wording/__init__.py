"""A claim and its proof for people. A file gives only labels: every formula is worked out from what was checked."""
