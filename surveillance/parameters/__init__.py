"""The admin's pages for the rulebook: forms, drafts, files and versions."""
