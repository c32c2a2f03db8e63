"""The machine and the installation: cores, and clashes of package names."""
