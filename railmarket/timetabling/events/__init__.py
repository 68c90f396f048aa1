"""Timetabling in continuous time with delivery commitments, after Svedberg's chapter 4 and appendix A."""
