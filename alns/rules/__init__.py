"""Interchangeable rules for acceptance, selection and stopping, each kind behind one protocol."""
