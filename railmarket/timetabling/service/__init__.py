"""The subsidised service with the least generalized and production cost, after Svedberg's chapter 6."""
