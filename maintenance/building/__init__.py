"""Instances from Python data."""
