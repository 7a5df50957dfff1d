"""Fees, and the invoices for them. They are in no net, and belong to the Center's books."""
