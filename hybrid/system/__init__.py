"""The machine and the installation: cores, optional extras, and clashes of package names."""
