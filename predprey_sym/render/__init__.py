"""Documents, reports and figures."""
