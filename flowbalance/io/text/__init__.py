"""The syntax of text files: encodings, separators, headers, numbers and escapes."""
