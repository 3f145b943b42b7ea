"""What the pages show of market abuse. The rules import none of it."""
