"""Daphne, with a bound on what one client can make it hold.

Importing `daphne` from here installs Twisted's reactor, which only `web` should get.
"""
