"""A document as Markdown, HTML or LaTeX. Each writer escapes every string that is not `Math`."""
