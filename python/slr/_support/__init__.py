"""What the other packages need of the system: safe writing and optional dependencies."""
