"""Start-up: the embedded servers and the processes that run on them."""
