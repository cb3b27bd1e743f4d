"""From the user's vectors to the working columns that the checks see."""
