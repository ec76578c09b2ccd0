"""Tables in text files and workbooks, and the numbers and dates in their cells."""
