"""Who may trade: approvals, cut-offs, throttles, risk controls and site failures."""
