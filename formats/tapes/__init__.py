"""Scanner tapes and display frames of about 1980, from Data General machines.

`formats.read` reaches these readers by a file's content. They follow published layouts.
"""
