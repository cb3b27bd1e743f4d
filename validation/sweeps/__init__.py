"""Experiments whose draws fall into levels. A level is a cell, and one more cell holds all levels together."""
