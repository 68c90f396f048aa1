"""Problem files: one decision of one paper, with everything else held still."""
