"""Zeng, Zhang and Jin's bi-level model: a railway sets tariffs and trains, and shippers choose rail or road."""
