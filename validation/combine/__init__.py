"""Stage 5: from the records to the run's verdicts."""
