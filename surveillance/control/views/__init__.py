"""The control page, its forms, the market messages and the cancel panel."""
