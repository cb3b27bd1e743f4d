"""What the text formats share: lines, cells, dialects, headings, and rows of cells as a table."""
