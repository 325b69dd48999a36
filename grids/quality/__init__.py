"""Checks on values: impossible ones, doubtful records, faulty stations and gaps."""
