"""What participants' orders do: entry, checks, matching and off-book trades."""
