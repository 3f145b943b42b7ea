"""The record: numbered commands and events, and the process that writes them."""
