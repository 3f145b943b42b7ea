"""The pages, each within Django admin."""
