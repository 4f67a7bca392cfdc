"""The section for hunts and verdicts. Its card holds two more: the hunt, and the list of finds."""
