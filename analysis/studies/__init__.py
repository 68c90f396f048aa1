"""Policy studies."""
