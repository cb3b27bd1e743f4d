"""Measuring the harness itself: its false alarms and its power."""
