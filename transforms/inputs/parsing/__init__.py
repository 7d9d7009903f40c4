"""From rows of text to typed records: cells, dates, numbers, codes and headers."""
