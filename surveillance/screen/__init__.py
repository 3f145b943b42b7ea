"""What every page shares: the shell, filters, paging and export."""
