"""Arrays and the little mathematics that several folders share."""
