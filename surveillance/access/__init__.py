"""Who may do what: roles, logging in and API tokens."""
