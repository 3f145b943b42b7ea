"""The participants' order API."""
