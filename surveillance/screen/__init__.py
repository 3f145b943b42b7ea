"""What every page shares: the shell, formats, paging and downloads."""
