"""Warnings and notices, which go to the logger `cirp`."""

import logging

warn = logging.getLogger("cirp").warning
