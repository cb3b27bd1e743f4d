"""Stage 2: what the draws of one input show about their rounding and their levels."""
