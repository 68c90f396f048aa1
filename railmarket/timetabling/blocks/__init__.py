"""Passenger-first timetabling on a line of blocks, after Talebian and Zou."""
