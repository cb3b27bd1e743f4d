"""Stage 7: from conclusions to the sentences and results that users see."""
