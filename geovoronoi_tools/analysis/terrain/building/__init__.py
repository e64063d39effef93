"""From a survey to a TIN."""
